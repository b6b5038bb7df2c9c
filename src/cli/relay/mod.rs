//! Commands on a database that `elkg serve` holds.
//!
//! A command starts in the user's process and reads its files as always. When it then finds a server's `socket` in
//! the database's directory, the `client` sends it there with those files. The `host` runs it again from the start,
//! as a `guest` whose streams and output files lead back over the `wire`. Neither process touches a file on the
//! other's word, so neither user gains the rights of the other.

mod client;
mod guest;
mod host;
mod socket;
mod wire;

pub use client::Served;
pub use guest::Guest;
pub use host::Host;
pub use wire::Job;
