//! Which failures are worth another attempt.

use std::io::{self, ErrorKind};
use std::time::Duration;

pub enum Failure {
    /// Another attempt may succeed, after at least the pause that the server asks for.
    Passing(io::Error, Duration),
    Lasting(io::Error),
}

pub fn lasting(why: &str) -> Failure {
    Failure::Lasting(io::Error::other(why))
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        let inner = error.get_ref().and_then(|inner| inner.downcast_ref());
        let is_timeout = matches!(inner, Some(ureq::Error::Timeout(_)));
        let (kind, why) = match if is_timeout { ErrorKind::TimedOut } else { error.kind() } {
            kind @ ErrorKind::TimedOut => (kind, "the server timed out"),
            kind @ ErrorKind::UnexpectedEof => (kind, "the server closed the connection early"),
            _ => return Self::Passing(error, Duration::ZERO),
        };
        Self::Passing(io::Error::new(kind, why), Duration::ZERO)
    }
}

impl From<ureq::Error> for Failure {
    fn from(error: ureq::Error) -> Self {
        use ureq::Error::{BadUri, ConnectionFailed, Http, Io, Protocol, Timeout};
        match error {
            Timeout(_) => io::Error::from(ErrorKind::TimedOut).into(),
            // A certificate that is refused stays so.
            Io(error) if error.kind() == ErrorKind::InvalidData => Self::Lasting(error),
            Io(error) => error.into(),
            ConnectionFailed => io::Error::new(ErrorKind::ConnectionRefused, error).into(),
            Protocol(_) => io::Error::other(error).into(),
            // Their own text may quote the URL.
            BadUri(_) | Http(_) => lasting("the URL is not valid"),
            _ => lasting(&error.to_string()),
        }
    }
}
