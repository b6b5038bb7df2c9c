//! The server's process: it runs each client's job on a thread of its own.

use std::io::{self, Write};
use std::net::Shutdown;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use clap::Parser;
use elkg::Database;

use super::guest::Guest;
use super::socket::{self, Listener, Stream};
use super::wire::{self, Failure, Job, Kind, Sender, VERSION};
use crate::console::Console;
use crate::{Arguments, Command, backup};

/// How long a shutdown waits for commands to end, before it interrupts them and again before it cuts them off.
const GRACE: Duration = Duration::from_secs(5);
const GLANCE: Duration = Duration::from_millis(20);

#[derive(Clone)]
struct Home {
    db: Database,
    directory: PathBuf,
    /// The answer to [`Job::Address`].
    address: String,
}

struct State {
    /// Until the host is dropped.
    home: Option<Home>,
    /// Each connection, for as long as its job runs.
    connections: Vec<Weak<Stream>>,
}

/// Takes commands until it is dropped, which waits for those that are running.
pub struct Host(Arc<Mutex<State>>);

fn lock(state: &Mutex<State>) -> MutexGuard<'_, State> {
    state.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Host {
    pub fn start(db: Database, directory: &Path, url: &str, token: Option<&str>) -> io::Result<Self> {
        let (listener, address) = (socket::listen(directory)?, format!("{url}\n{}", token.unwrap_or("")));
        let home = Some(Home { db, directory: directory.to_owned(), address });
        let host = Self(Arc::new(State { home, connections: Vec::new() }.into()));
        let state = host.0.clone();
        thread::Builder::new().spawn(move || accept(&listener, &state)).map(|_| host)
    }
}

impl Drop for Host {
    fn drop(&mut self) {
        let (home, connections) = {
            let mut state = lock(&self.0);
            (state.home.take(), std::mem::take(&mut state.connections))
        };
        home.iter().for_each(|home| _ = std::fs::remove_file(home.directory.join(socket::NAME)));
        let open = || connections.iter().filter_map(Weak::upgrade);
        let started = Instant::now();
        while open().next().is_some() {
            for (after, how) in [(GRACE, Shutdown::Read), (2 * GRACE, Shutdown::Both)] {
                open().filter(|_| started.elapsed() > after).for_each(|stream| _ = stream.shutdown(how));
            }
            thread::sleep(GLANCE);
        }
    }
}

fn accept(listener: &Listener, state: &Mutex<State>) {
    for stream in listener.incoming() {
        let Ok(stream) = stream.map(Arc::new) else {
            thread::sleep(GLANCE);
            continue;
        };
        let mut state = lock(state);
        let Some(home) = state.home.clone() else { return };
        state.connections.retain(|connection| connection.strong_count() > 0);
        state.connections.push(Arc::downgrade(&stream));
        // As much stack as the command would have in its own process.
        let _ = thread::Builder::new().stack_size(8 << 20).spawn(move || attend(&stream, home));
    }
}

fn attend(stream: &Stream, home: Home) {
    let run = std::panic::AssertUnwindSafe(|| run(stream, home));
    let outcome = std::panic::catch_unwind(run).unwrap_or_else(|_| bail!("the server failed unexpectedly"));
    let failure = outcome.err().map(|error| match error.downcast_ref() {
        Some(elkg::Error::Cancelled) => Failure::Interrupted,
        _ => Failure::Message(format!("{error:#}")),
    });
    // A client that has gone needs no answer.
    let _ = Sender::new(stream).and_then(|sender| sender.send_value(Kind::End, &failure));
    let _ = stream.shutdown(Shutdown::Both);
}

fn run(stream: &Stream, home: Home) -> Result<()> {
    if wire::receive(stream)? != (Kind::Version, VERSION.into()) {
        let advice = format!("The server is elkg {VERSION}: restart it, or use that version.\n");
        Sender::new(stream)?.send(Kind::Stderr, advice.as_bytes())?;
        bail!(wire::nonsense());
    }
    let (guest, order) = match Guest::receive(stream, home.db.clone(), &home.directory) {
        Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => bail!(elkg::Error::Cancelled),
        received => received.context("the server cannot take the command's files")?,
    };
    let console = &mut Console::of_guest(guest);
    (console.out_is_terminal, console.err_is_terminal) = (order.out_is_terminal, order.err_is_terminal);
    match order.job {
        Job::Command(arguments) => match Arguments::try_parse_from(arguments)?.command {
            // These reach the files, the terminal or the network by other ways than the console.
            Command::Serve(_)
            | Command::Shell(_)
            | Command::Backup(_)
            | Command::Federate(_)
            | Command::Summarize(_) => {
                bail!("this command cannot run inside a server")
            }
            command => command.run(console)?,
        },
        Job::Shell(errand) => errand.run(home.directory, console)?,
        Job::Backup => backup::send(&home.db, console)?,
        Job::Address => console.out.write_all(home.address.as_bytes())?,
    }
    console.out.flush().context("cannot write the results")
}
