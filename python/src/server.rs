//! `elkg.Server`: the HTTP server and the workbench, on threads of their own.

use std::sync::Mutex;
use std::thread::JoinHandle;

use elkg::{Cancel, ServerOptions};
use pyo3::prelude::*;

use crate::database::Database;
use crate::errors::{OrRaise, bad_input};
use crate::fork::{OfThisProcess, lock};
use crate::query::seconds;
use crate::sparql::fetcher;
use crate::work::work;

/// The keywords of `Database.serve`.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Keywords {
    writable: bool,
    token: Option<String>,
    allow_host: Vec<String>,
    allow_origin: Vec<String>,
    allow_url: Vec<String>,
    contact: Option<String>,
    view: String,
    union_graph: bool,
    timeout: f64,
    memory: usize,
    max_body: usize,
    concurrency: usize,
}

impl Keywords {
    fn options(&self) -> elkg::Result<ServerOptions> {
        let mut options = ServerOptions::new().writable(self.writable).view(self.view.parse()?);
        options = options.union_graph(self.union_graph).memory(self.memory).max_body(self.max_body);
        options = self.token.as_deref().into_iter().try_fold(options, ServerOptions::token)?;
        options = self.allow_host.iter().try_fold(options, |options, name| options.allow_host(name))?;
        options = self.allow_origin.iter().try_fold(options, |options, origin| options.allow_origin(origin))?;
        if let Some(allowed) = fetcher(&self.allow_url, self.contact.as_deref())? {
            options = options.fetcher(allowed);
        }
        Ok(options.concurrency(self.concurrency))
    }
}

#[pyclass(module = "elkg._native", frozen, subclass)]
pub struct Server {
    /// Where it listens, such as "http://127.0.0.1:7878".
    #[pyo3(get)]
    url: String,
    stop: Cancel,
    thread: Mutex<Option<OfThisProcess<JoinHandle<elkg::Result<()>>>>>,
}

#[pymethods]
impl Server {
    #[new]
    fn new(py: Python<'_>, database: &Database, address: &str, keywords: Keywords) -> PyResult<Self> {
        let opened = if keywords.writable { database.for_writing(py)? } else { database.handle.get(py)? };
        let options = keywords.options().or_raise(py)?.timeout(seconds(py, "timeout", keywords.timeout)?);
        let server = work(py, || elkg::Server::bind(address, options))?;
        let url = format!("http://{}", server.address());
        let stop = Cancel::new();
        let own_stop = stop.clone();
        let serve = move || server.run(opened.db.clone(), &own_stop);
        let thread = std::thread::Builder::new()
            .spawn(serve)
            .map_err(|why| bad_input(py, format!("cannot start a thread: {why}")))?;
        Ok(Self { url, stop, thread: Mutex::new(Some(OfThisProcess::new(thread))) })
    }

    /// Stops it. Requests under way get five seconds to end.
    fn close(&self, py: Python<'_>) -> PyResult<()> {
        self.stop.cancel();
        let Some(thread) = lock(&self.thread).take().and_then(OfThisProcess::into_inner) else { return Ok(()) };
        work(py, || thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    }
}
