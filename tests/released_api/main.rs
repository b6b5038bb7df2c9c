//! Names all of the documented API of release 0.1.0, so that a change which would break a user's program breaks this.
//!
//! It is only compiled, never run. Do not edit it to follow a change. Add to it when a release adds to the API.
#![allow(dead_code, deprecated, unreachable_patterns, clippy::all)]

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::io::{Read, Write};
use std::net::{SocketAddr, ToSocketAddrs};
use std::ops::Index;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::Arc;
use std::time::Duration;

use elkg::*;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

/// Compiles only if the type has all of these traits.
macro_rules! implements {
    ($type:ty: $($bounds:tt)+) => {
        const _: fn() = || {
            fn check<T: $($bounds)+>() {}
            check::<$type>();
        };
    };
}

mod database;
mod federation;
mod files;
mod model;
mod server;
mod sparql;

/// Compiles only if the value has this type.
fn is<T>(_: T) {}

const _: fn(Result<u8>) -> std::result::Result<u8, Error> = |result| result;
const _: fn(Result<u8, bool>) -> std::result::Result<u8, bool> = |result| result;

implements!(String: ToQuery);
implements!(Query: ToQuery);
implements!(&str: ToQuery);
implements!(&String: ToQuery);
implements!(&Query: ToQuery);
implements!(Arc<dyn Fetcher>: Send + Sync);

struct OwnFetcher(Arc<dyn Fetcher>);

impl Fetcher for OwnFetcher {
    fn fetch(&self, request: &Fetch<'_>) -> Result<Fetched> {
        self.0.fetch(request)
    }
}

fn main() {}
