//! The SQL on real Spark, in local mode over a partitioned export. `cargo test` leaves this out, since it needs Java
//! and pyspark. `tests/sql/spark` installs pyspark and runs it.

mod agreement;
mod data;
mod queries;
#[path = "../support/mod.rs"]
mod support;

use elkg::SqlDialect;

#[test]
fn spark_gives_the_rows_that_elkg_does() {
    agreement::check(SqlDialect::Spark, &["directory"], 0..1, 200);
}

#[test]
fn spark_reads_the_directory_of_any_predicate() {
    agreement::check_awkward_predicates(SqlDialect::Spark, 2000);
}
