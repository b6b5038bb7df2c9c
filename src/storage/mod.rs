//! Where statements live: the dictionary, the sorted runs, and the commits that name them.
//!
//! A [`View`] is one committed state, immutable and cheap to share. A [`Writer`] makes the next one, and the
//! [`Store`] publishes it once it is durable. Only `disk` knows sled. `docs/architecture.md` has the file format.

mod check;
pub(crate) mod codec;
mod commit;
mod copy;
mod dictionary;
mod directory;
mod disk;
#[cfg(test)]
mod fault_tests;
mod files;
mod index;
mod interner;
mod merge;
#[cfg(test)]
mod model_tests;
mod run;
mod salvage;
mod scan;
mod segment;
mod short_name;
mod sort;
mod spill;
mod standing;
mod statistics;
mod store;
mod term_set;
#[cfg(test)]
mod testing;
mod tombstones;
mod turn;
mod view;
mod writer;

use crate::model::{id, key, table};
pub(crate) use commit::Waiting;
pub(crate) use dictionary::TermReader;
#[cfg(feature = "federation")]
pub(crate) use disk::cache::Cache;
#[cfg(fuzzing)]
pub(crate) use disk::read_store;
pub(crate) use id::{Id, IdMap, IdSet, TIME_TAGS};
pub(crate) use interner::Interner;
pub(crate) use key::{KeyParts, Keys};
pub(crate) use run::Order;
pub(crate) use salvage::salvage;
pub(crate) use scan::{Scanner, Slice};
#[cfg(fuzzing)]
pub(crate) use segment::TermBlock;
pub(crate) use spill::{Merge, Sorter};
pub(crate) use standing::{Reifiers, Siblings, is_annotated};
pub(crate) use statistics::{Days, Profile, Zone};
pub(crate) use store::{Settings, Store, WriteTurn};
pub(crate) use table::{FLAGS, REVERSED, ROW_WIDTH, Row, Table, UNASSERTED, VIA};
pub(crate) use term_set::TermSet;
pub(crate) use view::View;
pub(crate) use writer::Writer;
