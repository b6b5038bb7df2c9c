//! From SPARQL's operators to the algebra. It needs no database.
//!
//! ```text
//! SELECT ?who { ?who :worksAt ?org {| elkg:confidence ?c |} FILTER(?c > 0.5) }
//!
//! filter ?c > 0.5
//! └─ join
//!    ├─ triple ?who worksAt ?org
//!    ├─ triple ?_reifier1 rdf:reifies <<( ?who worksAt ?org )>>
//!    └─ triple ?_reifier1 elkg:confidence ?c
//! ```
//!
//! Every operation gets [`Typing::Strict`](crate::algebra::Typing). The triples are then for `resolve` to turn into
//! scans, or for a federation to send to its sources.

mod equate;
mod expression;
mod extension;
mod lowerer;
mod path;
mod pattern;
mod select;

pub(super) use equate::equate;
pub(crate) use lowerer::Setting;
pub(crate) use select::{description, solutions};
