//! Loading files or statements into the database, as one change and within a memory budget.
//!
//! One thread reads the files into chunks. The caller's thread gives their terms ids and gathers their rows in sorters
//! (`stage`), which spill to temporary files when memory runs short. Once all is read, the sorted rows are admitted
//! (`rows`): in that order duplicates are neighbours, and the earlier statements are visited in the order of an index.
//! RDF is converted on the way (`triples`).

mod assertion;
mod copies;
mod doubts;
mod fillings;
mod hints;
mod loader;
mod parts;
mod preview;
mod reification_style;
mod reifier;
mod report;
mod rows;
mod run;
mod stage;
mod storing;
mod triples;
mod vias;

/// What the crate exports from here.
pub(crate) mod public {
    pub use super::loader::Loader;
    pub use super::report::{LoadProgress, LoadReport};
    pub use crate::formats::import::{LoadFormat, Strictness, Vocabulary};
}
