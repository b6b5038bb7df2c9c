//! `elkg serve`, through the real binary and real sockets on loopback.

#![cfg(unix)]

mod clients;
mod commands;
mod crowd;
mod guards;
mod harness;
mod limits;
mod routes;
#[path = "../support/mod.rs"]
mod support;
mod w3c;
