//! The settings of requests.

use std::time::Duration;

/// How an [`Http`](super::Http) source makes its requests.
#[derive(Clone, Debug)]
pub struct HttpOptions {
    pub(super) timeout: Duration,
    pub(super) retries: u32,
    pub(super) connections: usize,
    pub(super) headers: Vec<(String, Secret)>,
}

#[derive(Clone)]
pub(super) struct Secret(pub String);

impl Default for HttpOptions {
    fn default() -> Self {
        Self { timeout: Duration::from_secs(15), retries: 3, connections: 6, headers: Vec::new() }
    }
}

impl HttpOptions {
    /// The default options.
    pub fn new() -> Self {
        Self::default()
    }

    /// How long the server may stay silent. The default is 15 seconds.
    #[must_use]
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.timeout = timeout;
        self
    }

    /// How often a request is repeated after a time-out, a broken connection or a status of 408, 429
    /// or 500 and above. The pauses grow, and obey `Retry-After`. The default is 3.
    #[must_use]
    pub fn retries(mut self, retries: u32) -> Self {
        self.retries = retries;
        self
    }

    /// How many requests one read of a region makes at a time. The default is 6.
    #[must_use]
    pub fn connections(mut self, connections: usize) -> Self {
        self.connections = connections.max(1);
        self
    }

    /// Adds a header, such as `Authorization` with a bearer token. It goes only to the scheme, host and
    /// port of the URL that is opened, wherever a redirect leads.
    #[must_use]
    pub fn header(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        self.headers.push((name.into(), Secret(value.into())));
        self
    }
}

impl std::fmt::Debug for Secret {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str("<secret>")
    }
}
