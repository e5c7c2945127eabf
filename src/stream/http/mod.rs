//! A file on a server as a source, through range requests.

mod address;
mod client;
mod failure;
#[cfg(fuzzing)]
pub mod fuzzing;
mod options;
mod proxy;
mod reply;
mod tls;

use std::io::{self, ErrorKind};
use std::sync::{Mutex, OnceLock, PoisonError};

use super::{FileSource, Source};
use crate::Result;
use client::Client;
use failure::lasting;
pub use options::HttpOptions;
use reply::Identity;

/// The request that finds a file's size also brings its header.
const HEAD_BYTES: u64 = 4 << 10;
const CHANGED: &str = "the file changed on the server while it was being read";

/// A file on an HTTP or HTTPS server as a [`Source`].
///
/// A read fails if the file's size, `ETag` or `Last-Modified` has changed since it was opened.
/// Proxies and certificates are found as curl finds them. No error holds a password or a query.
/// Status 404 and 410 give [`ErrorKind::NotFound`], and 401 and 403 [`ErrorKind::PermissionDenied`].
#[derive(Debug)]
pub struct Http {
    client: Client,
    identity: Identity,
    head: Vec<u8>,
    /// The whole file, from a server that does not serve its ranges.
    copy: OnceLock<FileSource>,
    downloading: Mutex<()>,
}

impl HttpOptions {
    /// Opens `url`, as a rule with one request. Characters that a URL cannot hold are escaped.
    pub fn open(self, url: &str) -> Result<Http> {
        let client = Client::new(url, self)?;
        let (mut identity, head, mut copy) = client.request(Some(0..HEAD_BYTES), |reply| {
            let (identity, mut head) = (reply.identity(), Vec::new());
            if reply.is_whole() {
                return Ok((identity, head, Some(reply.download()?)));
            }
            // Only an empty file has no first byte.
            if reply.is_beyond_the_end() {
                return Ok((Identity::empty(), head, None));
            }
            if reply.is_compressed() {
                return Ok((Identity::default(), head, None));
            }
            head.resize(reply.length_from(0)?.min(HEAD_BYTES) as usize, 0);
            reply.receive(&mut head)?;
            Ok((identity, head, None))
        })?;
        if identity.size.is_none() && copy.is_none() {
            (identity.size, copy) = client.request(None, |reply| match reply.identity() {
                whole if !identity.agrees_with(&whole) => Err(lasting(CHANGED)),
                Identity { size: Some(size), .. } if !head.is_empty() => Ok((Some(size), None)),
                _ => Ok((None, Some(reply.download()?))),
            })?;
        }
        let copy = copy.map_or_else(OnceLock::new, OnceLock::from);
        Ok(Http { client, identity, head, copy, downloading: Mutex::default() })
    }
}

impl Http {
    /// Opens `url` with the default [`HttpOptions`].
    pub fn open(url: &str) -> Result<Self> {
        HttpOptions::new().open(url)
    }

    /// Whether the server does not serve ranges of the file, so that all of it went to a temporary one.
    pub fn is_downloaded(&self) -> bool {
        self.copy.get().is_some()
    }

    /// Fills the start of `out` and returns how far, unless the server does not send that range.
    fn read_range(&self, start: u64, out: &mut [u8]) -> Result<Option<usize>> {
        self.client.request(Some(start..start + out.len() as u64), |reply| {
            if reply.is_beyond_the_end() || !self.identity.agrees_with(&reply.identity()) {
                return Err(lasting(CHANGED));
            }
            if reply.is_whole() || reply.is_compressed() {
                return Ok(None);
            }
            let length = reply.length_from(start)?.min(out.len() as u64) as usize;
            reply.receive(&mut out[..length]).map(|()| Some(length))
        })
    }

    fn download(&self) -> Result<&FileSource> {
        let _alone = self.downloading.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(copy) = self.copy.get() {
            return Ok(copy);
        }
        let copy = self.client.request(None, |reply| {
            let is_same = self.identity.agrees_with(&reply.identity());
            let copy = is_same.then(|| reply.download()).transpose()?;
            copy.filter(|copy| copy.size() == self.size()).ok_or_else(|| lasting(CHANGED))
        })?;
        Ok(self.copy.get_or_init(|| copy))
    }
}

impl Source for Http {
    fn size(&self) -> u64 {
        self.copy.get().map(Source::size).or(self.identity.size).unwrap_or(0)
    }

    fn read_at(&self, offset: u64, out: &mut [u8]) -> Result<()> {
        if let Some(copy) = self.copy.get() {
            return copy.read_at(offset, out);
        }
        if offset.saturating_add(out.len() as u64) > self.size() {
            return Err(io::Error::from(ErrorKind::UnexpectedEof).into());
        }
        let known = &self.head[offset.min(self.head.size()) as usize..];
        let mut done = known.len().min(out.len());
        out[..done].copy_from_slice(&known[..done]);
        let mut was_refused = false;
        // A server may send less than it was asked for.
        while done < out.len() {
            match self.read_range(offset + done as u64, &mut out[done..])? {
                Some(length) => (done, was_refused) = (done + length, false),
                None if was_refused => return self.download()?.read_at(offset, out),
                // A cache that is still filling answers with the whole file, and then with ranges.
                None => was_refused = true,
            }
        }
        Ok(())
    }

    fn concurrency(&self) -> usize {
        self.client.connections()
    }
}
