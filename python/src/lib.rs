//! The compiled part of the Python package, `elkg._native`. It uses only what the library exports.
//!
//! What must be quick, such as a query and its rows, is here whole. The classes in `python/elkg` add the rest. Every call
//! into the library goes through `work` or `background`, which release the GIL, watch for Ctrl-C and turn failures into
//! exceptions.

mod arrow;
mod background;
mod database;
mod errors;
mod exclusive;
mod export;
mod federation;
mod fork;
mod handle;
mod load;
mod query;
mod result;
mod server;
mod sparql;
mod time;
mod transaction;
mod values;
mod work;

use pyo3::prelude::*;

// The system allocator makes loads and queries, which allocate many columns, markedly slower.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Runs the `elkg` command, and ends the process.
#[pyfunction]
fn run_command(py: Python<'_>, arguments: Vec<std::ffi::OsString>) {
    py.detach(|| elkg::run_command(arguments))
}

#[pymodule]
mod _native {
    use pyo3::prelude::*;

    #[pymodule_export]
    use super::{
        arrow::ArrowTable,
        database::{Database, salvage},
        federation::Federation,
        fork::after_fork,
        query::to_sql,
        result::QueryResult,
        run_command,
        server::Server,
        sparql::SparqlRequest,
        time::Time,
        transaction::Transaction,
        values::{spell_statement, spell_term},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_init]
    fn init(_module: &Bound<'_, PyModule>) -> PyResult<()> {
        super::work::quiet_panics();
        Ok(())
    }
}
