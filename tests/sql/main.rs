//! The Parquet and Arrow exports, and the SQL that `elkg sql` writes over them. `spark.rs` has the tests on Spark.

mod agreement;
mod command;
mod data;
mod export;
mod queries;
#[path = "../support/mod.rs"]
mod support;

use elkg::SqlDialect;

#[test]
#[ignore = "needs tests/requirements.txt"]
fn duckdb_gives_the_rows_that_elkg_does() {
    agreement::check(SqlDialect::DuckDb, &["file", "directory"], 0..2, 150);
}

#[test]
#[ignore = "needs tests/requirements.txt"]
fn duckdb_reads_the_directory_of_any_predicate() {
    agreement::check_awkward_predicates(SqlDialect::DuckDb, 2000);
}
