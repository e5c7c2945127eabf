//! A file on a server as a source, through range requests.

use std::io::{self, ErrorKind, Read};
use std::time::Duration;

use ureq::http::Response;
use ureq::tls::{PemItem, RootCerts, TlsConfig};
use ureq::{Agent, Body};

use super::{FileSource, Source};
use crate::Result;

/// The request that finds a file's size also brings its header.
const HEAD_BYTES: u64 = 4 << 10;
const FIRST_PAUSE: Duration = Duration::from_millis(100);
const CHANGED: &str = "the file changed on the server while it was being read";

/// How an [`Http`] source makes its requests.
#[derive(Clone, Debug)]
pub struct HttpOptions {
    timeout: Duration,
    retries: u32,
    connections: usize,
}

/// A file on an HTTP or HTTPS server as a [`Source`].
///
/// A read fails if the file's size, `ETag` or `Last-Modified` has changed since it was opened.
/// The usual proxy variables apply, and `SSL_CERT_FILE` replaces the built-in root certificates.
#[derive(Debug)]
pub struct Http {
    client: Client,
    identity: Identity,
    head: Vec<u8>,
    /// The whole file, from a server that sent it all.
    copy: Option<FileSource>,
}

#[derive(Debug)]
struct Client {
    agent: Agent,
    url: String,
    options: HttpOptions,
}

#[derive(Debug, Default, PartialEq)]
struct Identity {
    size: u64,
    version: Option<String>,
}

enum Failure {
    /// Another attempt may succeed.
    Passing(io::Error),
    Lasting(io::Error),
}

impl Default for HttpOptions {
    fn default() -> Self {
        Self { timeout: Duration::from_secs(15), retries: 3, connections: 6 }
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

    /// How often a request is repeated, with growing pauses, after a time-out, a broken connection
    /// or a status of 408, 429 or 500 and above. The default is 3.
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

    /// Opens `url` with one request.
    pub fn open(self, url: &str) -> Result<Http> {
        let timeout = Some(self.timeout);
        let config = Agent::config_builder()
            .http_status_as_error(false)
            .user_agent(concat!("voxwave/", env!("CARGO_PKG_VERSION")))
            .tls_config(tls()?)
            .max_idle_connections_per_host(self.connections)
            .timeout_resolve(timeout)
            .timeout_connect(timeout)
            .timeout_per_write(timeout)
            .timeout_per_read(timeout);
        let client = Client { agent: config.build().into(), url: url.into(), options: self };
        let (identity, head, copy) = client.request(0, HEAD_BYTES, |mut response| {
            match response.status().as_u16() {
                200 => {
                    let mut file = tempfile::tempfile().map_err(Failure::Lasting)?;
                    io::copy(&mut response.body_mut().as_reader(), &mut file)?;
                    Ok((Identity::default(), Vec::new(), Some(file)))
                }
                // Only an empty file has no first byte.
                416 => Ok((Identity::default(), Vec::new(), None)),
                _ => {
                    let (identity, length) = identify(&response, 0)?;
                    let mut head = vec![0; length.min(HEAD_BYTES) as usize];
                    receive(response, &mut head)?;
                    Ok((identity, head, None))
                }
            }
        })?;
        Ok(Http { client, identity, head, copy: copy.map(FileSource::new).transpose()? })
    }
}

impl Http {
    /// Opens `url` with the default [`HttpOptions`].
    pub fn open(url: &str) -> Result<Self> {
        HttpOptions::new().open(url)
    }

    /// Whether the server ignores ranges, so that the whole file went to a temporary one.
    pub fn is_downloaded(&self) -> bool {
        self.copy.is_some()
    }
}

impl Source for Http {
    fn size(&self) -> u64 {
        self.copy.as_ref().map_or(self.identity.size, Source::size)
    }

    fn read_at(&self, offset: u64, out: &mut [u8]) -> Result<()> {
        if let Some(copy) = &self.copy {
            return copy.read_at(offset, out);
        }
        if offset.saturating_add(out.len() as u64) > self.size() {
            return Err(io::Error::from(ErrorKind::UnexpectedEof).into());
        }
        let known = &self.head[offset.min(self.head.size()) as usize..];
        let mut done = known.len().min(out.len());
        out[..done].copy_from_slice(&known[..done]);
        // A server may send less than it was asked for.
        while done < out.len() {
            let (start, rest) = (offset + done as u64, &mut out[done..]);
            done += self.client.request(start, rest.len() as u64, |response| {
                match identify(&response, start)? {
                    (identity, length) if identity == self.identity => {
                        let length = length.min(rest.len() as u64) as usize;
                        receive(response, &mut rest[..length]).map(|()| length)
                    }
                    _ => Err(lasting(CHANGED)),
                }
            })?;
        }
        Ok(())
    }

    fn concurrency(&self) -> usize {
        self.client.options.connections
    }
}

impl Client {
    fn request<R>(
        &self,
        offset: u64,
        length: u64,
        mut receive: impl FnMut(Response<Body>) -> Result<R, Failure>,
    ) -> Result<R> {
        let mut attempts = 0;
        loop {
            attempts += 1;
            match self.send(offset, length).and_then(&mut receive) {
                Ok(received) => return Ok(received),
                Err(Failure::Lasting(error)) => return Err(error.into()),
                Err(Failure::Passing(error)) if attempts > self.options.retries => {
                    let why = format!("{error}, on attempt {attempts} of {attempts}");
                    return Err(io::Error::new(error.kind(), why).into());
                }
                Err(Failure::Passing(_)) => {
                    std::thread::sleep(FIRST_PAUSE * (1 << (attempts - 1).min(6)));
                }
            }
        }
    }

    fn send(&self, offset: u64, length: u64) -> Result<Response<Body>, Failure> {
        use ureq::Error::{ConnectionFailed, Io, Protocol, Timeout};
        let request = (self.agent.get(&self.url))
            .header("Range", format!("bytes={offset}-{}", offset + length - 1))
            .header("Accept-Encoding", "identity");
        let response = request.call().map_err(|error| match error {
            Timeout(_) => io::Error::from(ErrorKind::TimedOut).into(),
            // A certificate that is refused stays so.
            Io(error) if error.kind() == ErrorKind::InvalidData => Failure::Lasting(error),
            Io(error) => error.into(),
            ConnectionFailed | Protocol(_) => io::Error::other(error).into(),
            _ => lasting(&error.to_string()),
        })?;
        let answer = format!("the server answered {}", response.status());
        match response.status().as_u16() {
            200 | 206 | 416 => Ok(response),
            408 | 429 | 500.. => Err(io::Error::other(answer).into()),
            _ => Err(lasting(&answer)),
        }
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        let inner = error.get_ref().and_then(|inner| inner.downcast_ref());
        let is_timeout = matches!(inner, Some(ureq::Error::Timeout(_)));
        let (kind, why) = match if is_timeout { ErrorKind::TimedOut } else { error.kind() } {
            kind @ ErrorKind::TimedOut => (kind, "the server timed out"),
            kind @ ErrorKind::UnexpectedEof => (kind, "the server closed the connection early"),
            _ => return Self::Passing(error),
        };
        Self::Passing(io::Error::new(kind, why))
    }
}

fn lasting(why: &str) -> Failure {
    Failure::Lasting(io::Error::other(why))
}

/// Which file a response is part of and how many bytes it has, if it begins at `offset`.
fn identify(response: &Response<Body>, offset: u64) -> Result<(Identity, u64), Failure> {
    let header = |name: &str| response.headers().get(name)?.to_str().ok();
    let range = || -> Option<[u64; 3]> {
        let (range, size) = header("content-range")?.strip_prefix("bytes ")?.split_once('/')?;
        let (first, last) = range.split_once('-')?;
        Some([first.parse().ok()?, last.parse().ok()?, size.parse().ok()?])
    };
    match (response.status().as_u16(), range()) {
        (200, _) => Err(lasting("the server has stopped serving ranges")),
        (416, _) => Err(lasting(CHANGED)),
        (_, Some([first, last, size])) if first == offset && (first..size).contains(&last) => {
            let version = header("etag").or(header("last-modified")).map(String::from);
            Ok((Identity { size, version }, last - first + 1))
        }
        _ => Err(lasting("the server's Content-Range is not the range that was asked for")),
    }
}

fn receive(mut response: Response<Body>, out: &mut [u8]) -> Result<(), Failure> {
    let mut body = response.body_mut().as_reader();
    body.read_exact(out)?;
    // A connection is used again only once its body has ended.
    let _ = body.read(&mut [0]);
    Ok(())
}

fn tls() -> Result<TlsConfig> {
    // The other provider adds post-quantum key exchange, and minutes to every build.
    #[allow(deprecated)]
    let provider = rustls::crypto::ring::default_provider();
    let config = TlsConfig::builder().unversioned_rustls_crypto_provider(provider.into());
    let Some(path) = std::env::var_os("SSL_CERT_FILE") else { return Ok(config.build()) };
    let named = |error: io::Error| io::Error::new(error.kind(), format!("SSL_CERT_FILE: {error}"));
    let text = std::fs::read(path).map_err(named)?;
    let certificates = ureq::tls::parse_pem(&text).filter_map(|item| match item {
        Ok(PemItem::Certificate(certificate)) => Some(certificate),
        _ => None,
    });
    Ok(config.root_certs(RootCerts::new_with_certs(&certificates.collect::<Vec<_>>())).build())
}
