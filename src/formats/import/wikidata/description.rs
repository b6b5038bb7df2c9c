//! What is said of an entity itself: its class, its revision and its names, and what only properties and lexemes have.

use super::entity::{Entity, Monolingual};
use super::names::{DATA, Name, P, PQ, PQV, PR, PRV, PS, PSV, WD, WDNO, WDT, WIKIBASE};
use super::output::{Output, Said, checked};
use super::{claims, sitelinks};
use crate::error::quoted;
use crate::model::Id;
use crate::model::vocab::xsd;

/// The predicates that tie a property to its own predicates, and the namespaces of those.
const PROPERTY_LINKS: [(&str, &str); 9] = [
    ("directClaim", WDT),
    ("claim", P),
    ("statementProperty", PS),
    ("statementValue", PSV),
    ("qualifier", PQ),
    ("qualifierValue", PQV),
    ("reference", PR),
    ("referenceValue", PRV),
    ("novalue", WDNO),
];

pub(super) fn say(entity: &Entity<'_>, out: &mut Output<'_, '_>) -> Said {
    if entity.missing.is_some() {
        out.missing_entities += 1;
        return Ok(());
    }
    out.start_entity()?;
    let id = entity.id.as_deref().ok_or("it has no id")?;
    let node = out.entity(id)?;
    // A filtered dump may have lost the type, which the id's letter also tells.
    match (entity.kind.as_deref(), id.chars().next()) {
        (Some("item"), _) | (None, Some('Q')) => out.say_class(node, Name::Item)?,
        (Some("property"), _) | (None, Some('P')) => property(node, id, entity, out)?,
        (Some("lexeme"), _) | (None, Some('L')) => lexeme(node, entity, out)?,
        (kind, _) => {
            return Err(format!("its type {} is not item, property or lexeme", quoted(kind.unwrap_or_default())));
        }
    }
    revision(node, id, entity, out)?;
    if let Some(redirect) = &entity.redirects {
        let former = out.entity(&redirect.from)?;
        out.say(former, Name::SameAs, node)?;
    }
    terms(node, &entity.labels, &[Name::Label, Name::PrefLabel, Name::Title], out)?;
    terms(node, &entity.descriptions, &[Name::Description], out)?;
    terms(node, &entity.aliases, &[Name::AltLabel], out)?;
    for link in &entity.sitelinks {
        sitelinks::say(node, link, out)?;
    }
    claims::say(node, &entity.claims, out)
}

fn terms(node: Id, terms: &[Monolingual<'_>], predicates: &[Name], out: &mut Output<'_, '_>) -> Said {
    for term in terms {
        let text = out.tagged(&term.value, &term.language)?;
        for predicate in predicates {
            out.say(node, *predicate, text)?;
        }
    }
    Ok(())
}

/// The node that stands for the entity's page of data.
fn revision(node: Id, id: &str, entity: &Entity<'_>, out: &mut Output<'_, '_>) -> Said {
    let data = out.node(DATA, id)?;
    out.say_class(data, Name::Dataset)?;
    out.say(data, Name::About, node)?;
    if let Some(version) = entity.lastrevid {
        out.say_integer(data, Name::Version, version)?;
    }
    if let Some(modified) = &entity.modified {
        out.say_typed(data, Name::DateModified, modified, xsd::DATE_TIME)?;
    }
    let parts = entity.forms.iter().chain(&entity.senses);
    out.say_integer(data, Name::Statements, entity.claims.len() + parts.map(|part| part.claims.len()).sum::<usize>())?;
    if id.starts_with('Q') {
        let identifiers = entity.claims.iter().filter(|claim| &*claim.mainsnak.datatype == "external-id");
        out.say_integer(data, Name::Identifiers, identifiers.count())?;
        out.say_integer(data, Name::Sitelinks, entity.sitelinks.len())?;
    }
    Ok(())
}

fn property(node: Id, id: &str, entity: &Entity<'_>, out: &mut Output<'_, '_>) -> Said {
    out.say_class(node, Name::Property)?;
    if let Some(datatype) = &entity.datatype {
        // `external-id` is `wikibase:ExternalId`.
        let mut class = String::new();
        for word in checked(datatype)?.split('-') {
            class.extend(word.chars().take(1).map(|first| first.to_ascii_uppercase()).chain(word.chars().skip(1)));
        }
        out.say_node(node, Name::PropertyType, WIKIBASE, &class)?;
    }
    for (link, namespace) in PROPERTY_LINKS {
        let link = out.node(WIKIBASE, link)?;
        let predicate = out.node(namespace, id)?;
        out.plain(node, link, predicate);
    }
    Ok(())
}

fn lexeme(node: Id, entity: &Entity<'_>, out: &mut Output<'_, '_>) -> Said {
    out.say_class(node, Name::Lexeme)?;
    out.say_class(node, Name::LexicalEntry)?;
    terms(node, &entity.lemmas, &[Name::Lemma, Name::Label], out)?;
    for (predicate, item) in [(Name::Language, &entity.language), (Name::LexicalCategory, &entity.lexical_category)] {
        if let Some(item) = item {
            out.say_node(node, predicate, WD, checked(item)?)?;
        }
    }
    for (parts, link, classes, text) in [
        (&entity.forms, Name::LexicalForm, [Name::Form, Name::LexicalFormClass], Name::Representation),
        (&entity.senses, Name::HasSense, [Name::Sense, Name::LexicalSense], Name::Definition),
    ] {
        for part in parts {
            let part_node = out.entity(part.id.as_deref().ok_or("a form or a sense has no id")?)?;
            out.say(node, link, part_node)?;
            for class in classes {
                out.say_class(part_node, class)?;
            }
            terms(part_node, &part.lemmas, &[text, Name::Label], out)?;
            for feature in &part.grammatical_features {
                out.say_node(part_node, Name::GrammaticalFeature, WD, checked(feature)?)?;
            }
            claims::say(part_node, &part.claims, out)?;
        }
    }
    Ok(())
}
