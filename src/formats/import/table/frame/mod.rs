//! A table with typed columns, which comes as Arrow's record batches: a data frame, or a Parquet or Arrow file.
//!
//! Its first rows are spelled as records (`spelling`), so that its columns are chosen just as those of a CSV file are
//! (`batches`). From then on the values go straight into the chunk (`direct`). A row that is bad or unusual is spelled
//! after all, and left to the code that reads every other table.

mod batches;
mod direct;
mod spelling;
mod types;

pub(crate) use batches::Frame;
