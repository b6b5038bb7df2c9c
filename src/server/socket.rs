//! A connection's socket, which can tell a client that has gone from one that has only finished sending.
//!
//! Both look alike to the server: the end of the input. The difference shows only when something is sent, since a
//! closed socket answers with a reset. Every response begins with `HTTP/1.`, so those bytes can be sent ahead as
//! probes, one at a time, and left out of the response when it comes. A client that is still there sees nothing odd.

use std::io::{self, IoSlice};
use std::net::SocketAddr;
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::task::{Context, Poll, ready};
use std::time::{Duration, Instant};

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::TcpStream;
use tokio::net::tcp::ReadHalf;
use tokio::sync::Notify;
use tokio::time::sleep;

use super::service::POLL_INTERVAL;

const PROBES: &[u8] = b"HTTP/1.";
/// The pause after the first probe. It doubles each time, so the probes last for about a minute.
const FIRST_PAUSE: Duration = Duration::from_secs(1);

/// Where a request came from. It is among the request's extensions.
#[derive(Clone)]
pub(super) struct Link {
    pub peer: SocketAddr,
    pub local: SocketAddr,
    /// Closes the connection of a client that has stopped reading.
    pub cut: Arc<Notify>,
}

/// Watches for the client to hang up.
pub(super) struct Watch<'a> {
    stream: &'a TcpStream,
    /// A request is being worked on, and its response has not begun.
    is_awaited: AtomicBool,
    /// All of the earlier responses has been written.
    is_flushed: AtomicBool,
    /// How many bytes of the next response have been sent as probes.
    probed: AtomicUsize,
}

impl<'a> Watch<'a> {
    pub(super) fn new(stream: &'a TcpStream) -> Self {
        Self { stream, is_awaited: false.into(), is_flushed: true.into(), probed: 0.into() }
    }

    /// Allows probes until the response is there.
    pub(super) async fn awaiting<T>(&self, response: impl Future<Output = T>) -> T {
        self.is_awaited.store(true, Relaxed);
        let response = response.await;
        self.is_awaited.store(false, Relaxed);
        response
    }

    /// Sends the next probe if one may be sent, and says whether it did.
    fn probe(&self) -> io::Result<bool> {
        let probed = self.probed.load(Relaxed);
        if probed == PROBES.len() || !self.is_awaited.load(Relaxed) || !self.is_flushed.load(Relaxed) {
            return Ok(false);
        }
        match self.stream.try_write(&PROBES[probed..=probed]) {
            Ok(sent) => self.probed.store(probed + sent, Relaxed),
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => return Ok(false),
            Err(error) => return Err(error),
        }
        Ok(true)
    }

    /// Ends when the client has gone.
    pub(super) async fn hung_up(&self) -> io::Result<()> {
        while self.stream.peek(&mut [0]).await? > 0 {
            sleep(POLL_INTERVAL).await;
        }
        let mut next_probe = Instant::now();
        let mut pause = FIRST_PAUSE;
        while self.stream.take_error()?.is_none() {
            if Instant::now() >= next_probe && self.probe()? {
                next_probe = Instant::now() + pause;
                pause *= 2;
            }
            sleep(POLL_INTERVAL).await;
        }
        Ok(())
    }
}

/// What hyper reads and writes.
pub(super) struct Socket<'a> {
    pub input: ReadHalf<'a>,
    pub watch: &'a Watch<'a>,
}

impl AsyncRead for Socket<'_> {
    fn poll_read(mut self: Pin<&mut Self>, context: &mut Context<'_>, into: &mut ReadBuf<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.input).poll_read(context, into)
    }
}

impl AsyncWrite for Socket<'_> {
    fn poll_write(self: Pin<&mut Self>, context: &mut Context<'_>, bytes: &[u8]) -> Poll<io::Result<usize>> {
        self.poll_write_vectored(context, &[IoSlice::new(bytes)])
    }

    fn poll_write_vectored(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
        slices: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        let Watch { stream, is_flushed, probed, .. } = self.watch;
        is_flushed.store(false, Relaxed);
        let sent_ahead = probed.load(Relaxed).min(slices.iter().map(|slice| slice.len()).sum());
        if sent_ahead > 0 {
            probed.fetch_sub(sent_ahead, Relaxed);
            return Poll::Ready(Ok(sent_ahead));
        }
        loop {
            ready!(stream.poll_write_ready(context))?;
            match stream.try_write_vectored(slices) {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {}
                written => return Poll::Ready(written),
            }
        }
    }

    fn is_write_vectored(&self) -> bool {
        true
    }

    fn poll_flush(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.watch.is_flushed.store(true, Relaxed);
        Poll::Ready(Ok(()))
    }

    /// The owner of the stream shuts it down.
    fn poll_shutdown(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }
}
