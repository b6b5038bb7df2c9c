//! Talking to one source. Everything above this sees a [`Connection`], whatever is behind it.

mod connection;
mod http;
mod local;
pub(super) mod paging;
mod remote;
mod source;
mod watch;
pub(crate) mod wire;

pub(crate) use connection::Matches;
pub(super) use connection::{Connection, Reply, Row};
pub(super) use http::Client;
pub(super) use local::Local;
pub(super) use paging::Select;
pub(super) use remote::Remote;
pub use source::Source;
pub(super) use source::{Location, Patience};
pub(super) use watch::{Purpose, Watch};
