//! An entity's claims, each with its rank, its qualifiers and its references.
//!
//! The triples that make a claim's row get the roles that `rdf::sink` would find for them, and all others none.

use super::entity::{Claim, Rank, Snak, SnakType};
use super::names::{Name, P, PQ, PQV, PR, PRV, PS, PSV, WDNO, WDREF, WDS, WDT};
use super::output::{Output, Said, checked};
use super::values::{self, Object};
use crate::error::quoted;
use crate::formats::import::triple::{Role, Triple};
use crate::formats::import::values::{Fitted, fit};
use crate::formats::import::vocabulary::Meaning;
use crate::model::{Id, wikibase};

pub(super) fn say(entity: Id, claims: &[Claim<'_>], out: &mut Output<'_, '_>) -> Said {
    for rivals in claims.chunk_by(|one, other| *one.mainsnak.property == *other.mainsnak.property) {
        let best = rivals.iter().map(|claim| claim.rank).fold(Rank::Normal, Rank::max);
        for claim in rivals {
            say_claim(entity, claim, claim.rank == best, out)
                .map_err(|why| format!("in the claim {}, {why}", quoted(&claim.id)))?;
        }
    }
    Ok(())
}

/// A claim's id as the end of an IRI, which has `-` for its `$`.
fn local_name(id: &str) -> String {
    let plain = |byte: u8| if byte.is_ascii_alphanumeric() | (byte == b'_') { byte } else { b'-' };
    String::from_utf8(id.bytes().map(plain).collect()).unwrap_or_default()
}

fn say_claim(entity: Id, claim: &Claim<'_>, is_best: bool, out: &mut Output<'_, '_>) -> Said {
    let name = local_name(&claim.id);
    if name.is_empty() {
        return Err("the id is empty".into());
    }
    let node = out.node(WDS, &name)?;
    let property = checked(&claim.mainsnak.property)?;
    let link = out.node(P, property)?;
    let object = object(node, &claim.mainsnak, (&name, 0), PSV, out)?;
    let is_row = object.is_some() && out.converts();
    match object {
        Some(Object { id: object, .. }) => {
            let direct = out.node(WDT, property)?;
            let predicate = out.node(PS, property)?;
            if is_row {
                let part = Triple { subject: node, value: direct, ..Triple::default() };
                out.push(Triple { role: Role::Claim, predicate: link, object: entity, ..part });
                out.push(Triple { role: Role::ClaimValue, predicate, object, ..part });
            } else {
                out.plain(entity, link, node);
                out.plain(node, predicate, object);
            }
            if is_best {
                out.plain(entity, direct, object);
            }
        }
        None => {
            out.plain(entity, link, node);
            if is_best {
                out.say_node(entity, Name::Type, WDNO, property)?;
            }
        }
    }
    say_rank(node, claim.rank, is_best, is_row, out)?;
    for (at, snak) in claim.qualifiers.iter().enumerate() {
        say_qualifier(node, snak, (&name, at + 1), is_row, out)?;
    }
    for reference in &claim.references {
        let hash = checked(&reference.hash)?;
        let source = out.node(WDREF, hash)?;
        out.say(node, Name::WasDerivedFrom, source)?;
        if out.is_new(hash) {
            say_reference(source, hash, &reference.snaks, out)?;
        }
    }
    Ok(())
}

fn say_rank(node: Id, rank: Rank, is_best: bool, is_row: bool, out: &mut Output<'_, '_>) -> Said {
    out.say_class(node, Name::Statement)?;
    let mut say = |role: Role, predicate: Name, object: Name| -> Said {
        let role = if is_row { role } else { Role::Plain };
        let predicate = out.name(predicate)?;
        let object = out.name(object)?;
        out.push(Triple { subject: node, role, predicate, object, ..Triple::default() });
        Ok(())
    };
    if is_best {
        say(Role::BestRank, Name::Type, Name::BestRank)?;
    }
    match rank {
        Rank::Preferred => say(Role::Plain, Name::Rank, Name::PreferredRank),
        Rank::Normal => say(Role::Plain, Name::Rank, Name::NormalRank),
        Rank::Deprecated => say(Role::Deprecated, Name::Rank, Name::DeprecatedRank),
    }
}

fn say_qualifier(node: Id, snak: &Snak<'_>, place: Place<'_>, is_row: bool, out: &mut Output<'_, '_>) -> Said {
    let Some(object) = object(node, snak, place, PQV, out)? else { return Ok(()) };
    let iri = [PQ, &snak.property].concat();
    let mut triple = Triple { subject: node, predicate: out.node(&iri, "")?, object: object.id, ..Triple::default() };
    let options = out.reading.options;
    if let Some((text, datatype)) = object.literal.filter(|_| is_row)
        && let Some(meaning) = options.vocabulary.meaning(&iri)
    {
        (triple.role, triple.rank) = match meaning {
            // Only elkg's own predicate for a field has the rank 0.
            Meaning::Field(field) => (Role::of_field(field), 1),
            Meaning::Interval => {
                out.reading.arrivals += 1;
                (Role::Interval, out.reading.arrivals)
            }
        };
        triple.value = match fit(meaning, &text, datatype, options) {
            Some(Fitted::Confidence(value)) => Id::confidence(value),
            Some(Fitted::Time(time)) => {
                let coarse = object.precision.and_then(|precision| wikibase::coarsen(time, precision));
                out.reading.builder.time(coarse.unwrap_or(time))
            }
            None => Id::NONE,
        };
    }
    out.push(triple);
    Ok(())
}

fn say_reference(node: Id, hash: &str, snaks: &[Snak<'_>], out: &mut Output<'_, '_>) -> Said {
    out.say_class(node, Name::Reference)?;
    for (at, snak) in snaks.iter().enumerate() {
        if let Some(object) = object(node, snak, (hash, at), PRV, out)? {
            let predicate = out.node(PR, &snak.property)?;
            out.plain(node, predicate, object.id);
        }
    }
    Ok(())
}

/// The name of a claim or a reference, and the number of one of its snaks.
type Place<'t> = (&'t str, usize);

/// The object that a snak gives to its claim or reference, unless it says that there is none.
/// What else it says of that `owner` is added, with `value_namespace` for the predicate that leads to a value node.
fn object<'s>(
    owner: Id,
    snak: &'s Snak<'_>,
    (name, number): Place<'_>,
    value_namespace: &str,
    out: &mut Output<'_, '_>,
) -> Said<Option<Object<'s>>> {
    let property = checked(&snak.property)?;
    match (snak.snaktype, &snak.datavalue) {
        (SnakType::NoValue, _) => out.say_node(owner, Name::Type, WDNO, property).map(|()| None),
        (SnakType::SomeValue, _) => Ok(Some(out.reading.builder.blank(&format!("{name}_{property}_{number}"))?.into())),
        (SnakType::Value, None) => Err(format!("a snak of {property} has no datavalue")),
        (SnakType::Value, Some(data)) => {
            let object = values::object(&data.value, &snak.datatype, out)?;
            if let Some(value_node) = object.node {
                let predicate = out.node(value_namespace, property)?;
                out.plain(owner, predicate, value_node);
            }
            Ok(Some(object))
        }
    }
}
