//! Accepting connections, and ending them.

use std::future::poll_fn;
use std::net::{self, SocketAddr, ToSocketAddrs};
use std::pin::{Pin, pin};
use std::sync::Arc;
use std::time::Duration;
use std::{fmt, io};

use axum::Router;
use hyper::server::conn::http1;
use hyper::service::{Service as _, service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::io::AsyncWrite;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::watch;
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};

use super::options::ServerOptions;
use super::routes::router;
use super::service::{POLL_INTERVAL, Service};
use super::socket::{Link, Socket, Watch};
use crate::error::{Error, IoContext, Result};
use crate::{Cancel, Database};

/// Further connections wait in the system's queue.
const CONNECTIONS: usize = 512;
/// A connection is closed when no complete request head has come for this long.
const IDLE: Duration = Duration::from_secs(30);
/// How long the rest of a refused request is taken in.
const LINGER: Duration = Duration::from_secs(5);
/// How long a shutdown waits for the requests that are under way.
const GRACE: Duration = Duration::from_secs(5);

/// An HTTP server that has its address, and is ready to run.
///
/// ```no_run
/// let server = elkg::Server::bind("127.0.0.1:7878", elkg::ServerOptions::new().writable(true))?;
/// println!("http://{}/", server.address());
/// server.run(elkg::Database::open("facts.db")?, &elkg::Cancel::new())?;
/// # Ok::<(), elkg::Error>(())
/// ```
pub struct Server {
    listener: net::TcpListener,
    address: SocketAddr,
    options: ServerOptions,
}

impl Server {
    /// Takes an address such as `127.0.0.1:7878`; with port 0, any free port. One that is not a loopback address
    /// needs a [token](ServerOptions::token).
    pub fn bind(address: impl ToSocketAddrs + fmt::Display, options: ServerOptions) -> Result<Self> {
        let action = || format!("cannot listen on {address}");
        let found = Vec::from_iter(address.to_socket_addrs().doing(action)?);
        if options.token.is_none() && found.iter().any(|one| !one.ip().to_canonical().is_loopback()) {
            return Err(Error::input(format!(
                "other machines can reach {address}, so it needs a token: use --token-file, or set ELKG_TOKEN"
            )));
        }
        let listener = net::TcpListener::bind(&found[..]).doing(action)?;
        listener.set_nonblocking(true).doing(action)?;
        Ok(Self { address: listener.local_addr().doing(action)?, listener, options })
    }

    /// The address that it listens on.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// Serves until `stop` is thrown. Requests under way then get five seconds to end, and the rest are cancelled.
    ///
    /// It blocks, and has threads of its own: call it outside any async runtime.
    pub fn run(self, db: Database, stop: &Cancel) -> Result<()> {
        let action = || "cannot start the server".to_owned();
        // Only bytes are moved on this thread. Queries run on the blocking ones, and recurse as deep as they nest.
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .max_blocking_threads(CONNECTIONS)
            .thread_stack_size(8 << 20)
            .build()
            .doing(action)?;
        let outcome = runtime.block_on(async {
            let listener = TcpListener::from_std(self.listener).doing(action)?;
            accept(listener, router(Service::new(db, self.options)), stop).await;
            Ok(())
        });
        // Every handler has been cancelled. One that does not notice must not keep the server from ending.
        runtime.shutdown_timeout(GRACE);
        outcome
    }
}

async fn accept(listener: TcpListener, router: Router, stop: &Cancel) {
    let (closing, mut connections) = (watch::Sender::new(()), JoinSet::new());
    while !stop.is_cancelled() {
        while connections.try_join_next().is_some() {}
        if connections.len() == CONNECTIONS {
            _ = timeout(POLL_INTERVAL, connections.join_next()).await;
            continue;
        }
        match timeout(POLL_INTERVAL, listener.accept()).await {
            Ok(Ok((stream, peer))) => {
                _ = connections.spawn(converse(stream, peer, router.clone(), closing.subscribe()))
            }
            // The process may be out of file descriptors until some connection ends.
            Ok(Err(_)) => sleep(POLL_INTERVAL).await,
            Err(_) => {}
        }
    }
    drop((listener, closing));
    _ = timeout(GRACE, async { while connections.join_next().await.is_some() {} }).await;
    connections.shutdown().await;
}

async fn converse(mut stream: TcpStream, peer: SocketAddr, router: Router, mut closing: watch::Receiver<()>) {
    let Ok(local) = stream.set_nodelay(true).and_then(|()| stream.local_addr()) else { return };
    let (link, router) = (Link { peer, local, cut: Arc::default() }, TowerToHyperService::new(router));
    let mut builder = http1::Builder::new();
    builder.timer(TokioTimer::new()).header_read_timeout(IDLE).half_close(true);
    let is_orderly = {
        let (input, output) = stream.split();
        let watch = Watch::new(output.as_ref());
        let service = service_fn(|mut request: hyper::Request<hyper::body::Incoming>| {
            request.extensions_mut().insert(link.clone());
            watch.awaiting(router.call(request))
        });
        let mut connection = pin!(builder.serve_connection(TokioIo::new(Socket { input, watch: &watch }), service));
        tokio::select! {
            outcome = &mut connection => outcome.is_ok(),
            () = link.cut.notified() => false,
            _ = watch.hung_up() => false,
            _ = closing.changed() => {
                connection.as_mut().graceful_shutdown();
                _ = connection.await;
                false
            }
        }
    };
    if is_orderly {
        _ = poll_fn(|context| Pin::new(&mut stream).poll_shutdown(context)).await;
        _ = timeout(LINGER, discard(&stream)).await;
    }
}

/// Reads to the end. Most clients send a whole body before they read, and would miss its refusal if they could not.
async fn discard(stream: &TcpStream) -> io::Result<()> {
    let mut buffer = vec![0; 64 * 1024];
    loop {
        stream.readable().await?;
        match stream.try_read(&mut buffer) {
            Ok(0) => return Ok(()),
            Err(error) if error.kind() != io::ErrorKind::WouldBlock => return Err(error),
            _ => tokio::task::yield_now().await,
        }
    }
}

impl fmt::Debug for Server {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Server").field("address", &self.address).finish_non_exhaustive()
    }
}
