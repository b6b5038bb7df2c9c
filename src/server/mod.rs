//! A database over HTTP: SPARQL, the graph store, the native language, and the workbench.
//!
//! `listener` accepts connections, `guard` turns away whoever may not ask, and `routes` names a handler. Handlers
//! are plain blocking functions: `worker` holds each request to the limits and gives it a thread, on which it reads
//! a `call` and writes a `reply` that streams to the client.

mod advice;
mod call;
mod charset;
mod description;
mod guard;
mod listener;
mod load;
mod load_options;
mod log;
mod media;
mod multipart;
mod native;
mod negotiation;
mod options;
mod precondition;
mod refusal;
mod reply;
mod routes;
mod service;
mod socket;
mod sparql;
mod store;
#[cfg(feature = "federation")]
mod summary;
mod workbench;
mod worker;

/// What the crate exports from here.
pub(crate) mod public {
    pub use super::listener::Server;
    pub use super::options::ServerOptions;
}
