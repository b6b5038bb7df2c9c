//! The values in Arrow's arrays, one at a time.
//!
//! Arrow has some forty types, and a load needs to tell only a few apart. `cells` looks through dictionaries, runs,
//! lists, structs and maps. `scalars` reads the arrays inside them, and gives each cell as a [`Value`].

mod cells;
mod json;
mod scalars;
mod value;

pub(super) use cells::Cells;
pub(super) use scalars::Midnight;
pub(super) use value::Value;
