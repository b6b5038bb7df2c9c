//! Wikidata's entities in JSON, read as the triples of Wikidata's own RDF.
//!
//! `stream` finds each entity in the file, and serde reads it as an `entity`. What Wikibase would write of it is then
//! said by `description` and, for its parts, by `claims`, `values` and `sitelinks`. The triples go to `output`, each
//! already with its role, and from there through the same conversion as those of a Turtle file:
//!
//! ```text
//! {"id": "Q42", "claims": {"P69": [{"id": "Q42$1", "mainsnak": … Q691283, "qualifiers": {"P580": … 1971}}]}}
//!
//! wd:Q42 p:P69 s:Q42-1 .  s:Q42-1 ps:P69 wd:Q691283 ; pq:P580 …   =>   wdt:P69[,(1971,)](wd:Q42, wd:Q691283, s:Q42-1)
//! ```

mod claims;
mod date;
mod description;
mod detect;
mod entity;
mod names;
mod output;
mod sitelinks;
mod stream;
mod values;

pub(super) use detect::recognises;
pub(super) use stream::read;
