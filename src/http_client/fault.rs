//! Why a request failed, and whether to send it again.
//!
//! It is sent again when the server cannot be reached, is busy, or answers nonsense. It is not when the server has
//! understood it and refused, or when it ran out of time: the server may still be at work on it, and a second attempt
//! would take as long.

use std::io;
use std::time::Duration;

use rustls::CertificateError;
use ureq::Timeout;

use super::roots;
use crate::error::{Error, Result};

/// How often a request is sent again, unless a setting says otherwise.
pub(crate) const RETRIES: u32 = 2;
const FIRST_PAUSE: Duration = Duration::from_millis(100);
/// Limits on requests are counted by the second or the minute, and clients that come back sooner get banned.
const FIRST_PAUSE_WHEN_THROTTLED: Duration = Duration::from_secs(2);
/// A server that asks for a longer pause is given up on.
const LONGEST_PAUSE: Duration = Duration::from_secs(60);

/// Why an attempt failed.
#[derive(Debug)]
pub(crate) enum Fault {
    /// It may work next time.
    Passing(String, Pause),
    /// The server does not take this query, and may take one that is put differently.
    Refused(String),
    Lasting(String),
    /// It is not the server's fault.
    Ours(Error),
}

/// How long to wait before the next attempt.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Pause {
    Short,
    /// The server has had too many requests, and does not say for how long.
    Throttled,
    Asked(Duration),
}

impl Fault {
    pub(crate) fn nonsense(why: impl std::fmt::Display) -> Self {
        Self::Passing(format!("its answer makes no sense: {:.200}", why.to_string()), Pause::Short)
    }

    pub(super) fn of_transport(error: ureq::Error) -> Self {
        let tls = match &error {
            ureq::Error::Rustls(tls) => Some(tls),
            ureq::Error::Io(error) => error.get_ref().and_then(|inner| inner.downcast_ref()),
            _ => None,
        };
        let why = match (tls, &error) {
            (Some(rustls::Error::InvalidCertificate(CertificateError::UnknownIssuer)), _) => {
                return Self::Lasting(format!("its certificate has an unknown issuer: {}", roots::advice()));
            }
            (Some(tls @ rustls::Error::InvalidCertificate(_)), _) => {
                return Self::Lasting(format!("the connection failed: {tls}"));
            }
            (_, ureq::Error::Timeout(Timeout::Resolve | Timeout::Connect)) => "it could not be reached in time".into(),
            (_, ureq::Error::Timeout(_)) => return Self::Lasting("it did not answer in time".into()),
            (_, ureq::Error::HostNotFound) => "its host was not found".into(),
            (_, ureq::Error::Io(error)) => format!("the connection failed: {error}"),
            (_, other) => format!("the connection failed: {other}"),
        };
        Self::Passing(why, Pause::Short)
    }

    /// The error to report. `blame` makes one of what the server did.
    pub(crate) fn into_error(self, blame: impl FnOnce(String) -> Error) -> Error {
        match self {
            Self::Passing(why, _) | Self::Refused(why) | Self::Lasting(why) => blame(why),
            Self::Ours(error) => error,
        }
    }
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        Self::of_transport(error.into())
    }
}

/// Makes attempts until one works, one fails for good, or there have been `retries` more than one.
pub(crate) fn with_retries<T>(
    retries: u32,
    sleep: impl Fn(Duration) -> Result<()>,
    mut attempt: impl FnMut() -> Result<T, Fault>,
) -> Result<T, Fault> {
    let mut failures = 0_u32;
    loop {
        let (why, pause) = match attempt() {
            Err(Fault::Passing(why, pause)) => (why, pause),
            outcome => return outcome,
        };
        let growth = 1 << failures.min(6);
        let pause = match pause {
            Pause::Short => FIRST_PAUSE * growth,
            Pause::Throttled => LONGEST_PAUSE.min(FIRST_PAUSE_WHEN_THROTTLED * growth),
            Pause::Asked(pause) => pause.max(FIRST_PAUSE * growth),
        };
        if pause > LONGEST_PAUSE {
            return Err(Fault::Lasting(format!("{why}, and asks for a pause of {} s", pause.as_secs())));
        }
        failures = failures.saturating_add(1);
        if failures > retries {
            let tried = if failures > 1 { format!(" (tried {failures} times)") } else { String::new() };
            return Err(Fault::Lasting(why + &tried));
        }
        sleep(pause).map_err(Fault::Ours)?;
    }
}

#[cfg(test)]
mod tests {
    use std::cell::RefCell;

    use super::*;

    #[test]
    fn pauses_grow_and_start_at_seconds_for_a_server_that_throttles() {
        for (pause, expected) in [
            (Pause::Short, [100, 200, 400]),
            (Pause::Throttled, [2000, 4000, 8000]),
            (Pause::Asked(Duration::from_secs(7)), [7000; 3]),
        ] {
            let slept = RefCell::new(Vec::new());
            let sleep = |time: Duration| {
                slept.borrow_mut().push(time.as_millis());
                Ok(())
            };
            let outcome = with_retries(3, sleep, || Err::<(), _>(Fault::Passing("busy".into(), pause)));
            assert!(matches!(outcome, Err(Fault::Lasting(why)) if why == "busy (tried 4 times)"));
            assert_eq!(slept.into_inner(), expected);
        }
    }
}
