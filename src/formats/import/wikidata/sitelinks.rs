//! An entity's pages on Wikipedia and its sister projects.
//!
//! A dump gives only a site's id and the page's title, such as `dewikiquote` and `Douglas Adams`. The page's address and
//! its language follow from those by Wikimedia's conventions.

use std::borrow::Cow;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

use super::entity::Sitelink;
use super::names::{Name, WD};
use super::output::{Output, Said, checked};
use crate::model::Id;
use crate::model::vocab::xsd;

/// How the ids of a project's sites end, after their language. The last is Wikipedia's.
const PROJECTS: [&str; 8] =
    ["wikiquote", "wikisource", "wiktionary", "wikibooks", "wikinews", "wikiversity", "wikivoyage", "wiki"];

/// The sites that have no language of their own, with their host and their group.
const SHARED_SITES: [(&str, &str, &str); 11] = [
    ("commonswiki", "commons.wikimedia.org", "commons"),
    ("specieswiki", "species.wikimedia.org", "species"),
    ("metawiki", "meta.wikimedia.org", "meta"),
    ("outreachwiki", "outreach.wikimedia.org", "outreach"),
    ("wikimaniawiki", "wikimania.wikimedia.org", "wikimania"),
    ("incubatorwiki", "incubator.wikimedia.org", "incubator"),
    ("foundationwiki", "foundation.wikimedia.org", "foundation"),
    ("mediawikiwiki", "www.mediawiki.org", "mediawiki"),
    ("wikidatawiki", "www.wikidata.org", "wikidata"),
    ("wikifunctionswiki", "www.wikifunctions.org", "wikifunctions"),
    ("sourceswiki", "wikisource.org", "sources"),
];

/// What MediaWiki escapes in a title.
const IN_TITLE: &AsciiSet = &{
    let kept = b"-_.;@$!*(),/~:";
    let mut escaped = NON_ALPHANUMERIC.remove(kept[0]);
    let mut at = 1;
    while at < kept.len() {
        escaped = escaped.remove(kept[at]);
        at += 1;
    }
    escaped
};

/// The language of the sites under a subdomain, which for most is the subdomain itself.
fn language(subdomain: &str) -> &str {
    match subdomain {
        "als" => "gsw",
        "bat-smg" => "sgs",
        "bh" => "bho",
        "cbk-zam" => "cbk-x-zam",
        "crh" => "crh-Latn",
        "fiu-vro" => "vro",
        "map-bms" => "jv-x-bms",
        "no" => "nb",
        "nrm" => "fr-x-nrm",
        "roa-rup" => "rup",
        "roa-tara" => "it-x-tara",
        "simple" => "en-simple",
        "zh-classical" => "lzh",
        "zh-min-nan" => "nan",
        "zh-yue" => "yue",
        other => other,
    }
}

/// A page's title as it stands in the page's address.
pub(super) fn in_url(title: &str) -> String {
    let mut escaped = String::with_capacity(title.len());
    for (at, word) in title.split(' ').enumerate() {
        escaped.extend((at > 0).then_some("_"));
        escaped.extend(utf8_percent_encode(word, IN_TITLE));
    }
    escaped
}

struct Site<'s> {
    /// The address of its front page.
    home: String,
    subdomain: Cow<'s, str>,
    group: &'static str,
}

fn site(id: &str) -> Option<Site<'_>> {
    if let Some((_, host, group)) = SHARED_SITES.iter().find(|(shared, ..)| *shared == id) {
        return Some(Site { home: ["https://", host, "/"].concat(), subdomain: "en".into(), group });
    }
    let (code, project) = PROJECTS.into_iter().find_map(|project| Some((id.strip_suffix(project)?, project)))?;
    let is_code = code.split('_').all(|part| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_lowercase()));
    let subdomain: Cow<'_, str> = match code {
        "be_x_old" => "be-tarask".into(),
        _ if code.contains('_') => code.replace('_', "-").into(),
        _ => code.into(),
    };
    let group = if project == "wiki" { "wikipedia" } else { project };
    is_code.then(|| Site { home: ["https://", &subdomain, ".", group, ".org/"].concat(), subdomain, group })
}

pub(super) fn say(entity: Id, link: &Sitelink<'_>, out: &mut Output<'_, '_>) -> Said {
    let Some(site) = site(&link.site) else {
        out.unknown_sites += 1;
        return Ok(());
    };
    let language = language(&site.subdomain);
    let page = out.node(&[&site.home, "wiki/"].concat(), &in_url(&link.title))?;
    let home = out.node(&site.home, "")?;
    let title = out.tagged(&link.title, language)?;
    out.say_class(page, Name::Article)?;
    out.say(page, Name::About, entity)?;
    out.say_typed(page, Name::InLanguage, language, xsd::STRING)?;
    out.say(page, Name::IsPartOf, home)?;
    out.say(page, Name::Title, title)?;
    for badge in &link.badges {
        out.say_node(page, Name::Badge, WD, checked(badge)?)?;
    }
    if out.is_new(&site.home) {
        out.say_typed(home, Name::WikiGroup, site.group, xsd::STRING)?;
    }
    Ok(())
}
