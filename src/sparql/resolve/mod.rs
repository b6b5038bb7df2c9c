//! Turns the algebra's triples into scans of statements, by what one state of the database holds.
//!
//! `?s :p ?o {| elkg:confidence ?c ; :source ?doc |}` is four triples: the triple itself, its `rdf:reifies`, and two
//! about the reifier `?r`. The second and the third are read off one row, and the first follows where every statement
//! of `:p` is asserted. That leaves
//!
//! ```text
//! join
//! ├─ scan p[?c](?s, ?o, ?r)
//! └─ scan source(?r, ?doc), each triple once
//! ```
//!
//! `reading` finds the ways in which a triple can match, `block` makes scans of them, and `triples` puts those together
//! for a join.

mod block;
mod reading;
mod resolver;
mod triples;

pub(super) use triples::resolve;
