//! Where statements live: the dictionary, the sorted runs, and the commits that name them.
//!
//! A [`View`] is one committed state, immutable and cheap to share. A [`Scanner`] reads its rows, and a [`TermReader`]
//! turns their ids back into terms. A [`Writer`] makes the next view, and the [`Store`] publishes it once durable.
//!
//! From the bottom up, `disk` keeps checksummed records and alone knows sled, `rows` and `terms` are the two structures
//! of a view, and `commit` changes them. `docs/architecture.md` has the file format.

mod check;
mod commit;
mod disk;
#[cfg(test)]
mod fault_tests;
#[cfg(test)]
mod model_tests;
mod rdf_projection;
mod rows;
mod salvage;
mod scan;
mod store;
mod term_reader;
mod terms;
#[cfg(test)]
mod testing;
mod view;

pub(crate) use crate::model::table::{FLAGS, REVERSED, ROW_WIDTH, Row, Table, UNASSERTED, VIA};
pub(crate) use crate::model::{Days, Id, IdMap, IdSet, Keys, id::TIME_TAGS, key::KeyParts};
pub(crate) use commit::Waiting;
pub(crate) use commit::writer::Writer;
#[cfg(feature = "federation")]
pub(crate) use disk::cache::Cache;
#[cfg(fuzzing)]
pub(crate) use disk::read_store;
pub(crate) use rdf_projection::{Reifiers, Siblings, is_annotated};
#[cfg(any(test, fuzzing))]
pub(crate) use rows::codec;
pub(crate) use rows::run::Order;
pub(crate) use rows::spill::{Merge, Sorted, Sorter};
pub(crate) use rows::statistics::{Profile, Zone};
pub(crate) use salvage::salvage;
pub(crate) use scan::{Scanner, Slice};
pub(crate) use store::{Settings, Store, WriteTurn};
pub(crate) use term_reader::TermReader;
pub(crate) use terms::interner::Interner;
#[cfg(fuzzing)]
pub(crate) use terms::segment::TermBlock;
pub(crate) use terms::term_set::TermSet;
pub(crate) use view::View;
