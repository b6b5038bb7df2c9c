//! `elkg serve`, through the real binary and real sockets on loopback.

#![cfg(unix)]

mod clients;
mod commands;
mod crowd;
mod guards;
mod harness;
mod limits;
mod negotiation;
mod preconditions;
mod routes;
#[path = "../support/mod.rs"]
mod support;
mod transport;
mod uploads;
mod w3c;
