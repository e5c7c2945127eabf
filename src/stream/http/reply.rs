//! What a server's answer holds.

use std::io::{self, ErrorKind, Read, Write};
use std::time::{Duration, SystemTime};

use flate2::read::{MultiGzDecoder, ZlibDecoder};
use ureq::Body;
use ureq::http::Response;

use super::failure::{Failure, lasting};
use crate::stream::FileSource;

/// A stored file may be compressed, and a proxy may do that again. Each more would take memory and stack.
const MOST_COMPRESSIONS: usize = 2;

pub struct Reply(pub Response<Body>);

/// What an answer tells of the file that it is from.
#[derive(Debug, Default)]
pub struct Identity {
    pub size: Option<u64>,
    pub tag: Option<String>,
    pub modified: Option<String>,
}

impl Identity {
    pub fn empty() -> Self {
        Self { size: Some(0), ..Self::default() }
    }

    /// In all that both tell. Mirrors of one file may differ in their dates alone.
    pub fn agrees_with(&self, other: &Self) -> bool {
        fn compare<T: PartialEq>(one: &Option<T>, other: &Option<T>) -> Option<bool> {
            Some(one.as_ref()? == other.as_ref()?)
        }
        let version = compare(&self.tag, &other.tag).or(compare(&self.modified, &other.modified));
        compare(&self.size, &other.size) != Some(false) && version != Some(false)
    }
}

impl Reply {
    fn header(&self, name: &str) -> Option<&str> {
        Some(self.0.headers().get(name)?.to_str().ok()?.trim())
    }

    pub fn redirect(&self) -> Option<String> {
        let location = self.0.headers().get("location")?;
        let is_redirect = matches!(self.0.status().as_u16(), 301..=303 | 307 | 308);
        is_redirect.then(|| String::from_utf8_lossy(location.as_bytes()).into())
    }

    /// Fails on a status that brings no part of the file.
    pub fn accepted(self) -> Result<Self, Failure> {
        let error = |kind| io::Error::new(kind, format!("the server answered {}", self.0.status()));
        Err(match self.0.status().as_u16() {
            200 | 206 | 416 => return Ok(self),
            408 | 429 | 500.. => {
                Failure::Passing(error(ErrorKind::Other), self.retry_after().unwrap_or_default())
            }
            401 | 403 | 407 => Failure::Lasting(error(ErrorKind::PermissionDenied)),
            404 | 410 => Failure::Lasting(error(ErrorKind::NotFound)),
            _ => Failure::Lasting(error(ErrorKind::Other)),
        })
    }

    fn retry_after(&self) -> Option<Duration> {
        let date = |name| httpdate::parse_http_date(self.header(name)?).ok();
        if let Ok(seconds) = self.header("retry-after")?.parse() {
            return Some(Duration::from_secs(seconds));
        }
        // The server's clock may differ from ours.
        date("retry-after")?.duration_since(date("date").unwrap_or_else(SystemTime::now)).ok()
    }

    pub fn is_whole(&self) -> bool {
        self.0.status() == 200
    }

    pub fn is_beyond_the_end(&self) -> bool {
        self.0.status() == 416
    }

    /// Then a range counts compressed bytes, which are of no use alone.
    pub fn is_compressed(&self) -> bool {
        !self.compressions().is_empty()
    }

    /// Object stores repeat whatever was uploaded as `Content-Encoding`, such as `aws-chunked`.
    fn compressions(&self) -> Vec<&'static str> {
        let known = ["gzip", "x-gzip", "deflate", "br", "zstd", "compress"];
        let named = self.header("content-encoding").unwrap_or_default().split(',');
        named
            .filter_map(|name| known.into_iter().find(|own| own.eq_ignore_ascii_case(name.trim())))
            .collect()
    }

    /// The first byte, the last, and the size unless that is `*`.
    fn range(&self) -> Option<(u64, u64, Option<u64>)> {
        let (range, size) =
            self.header("content-range")?.strip_prefix("bytes ")?.split_once('/')?;
        let (first, last) = range.split_once('-')?;
        let size = if size == "*" { None } else { Some(size.parse().ok()?) };
        Some((first.parse().ok()?, last.parse().ok()?, size))
    }

    pub fn identity(&self) -> Identity {
        let size = match self.is_whole() {
            true => self.0.body().content_length(),
            false => self.range().and_then(|range| range.2),
        };
        // A compressed form has a size and a tag of its own.
        let is_plain = !self.is_compressed();
        let tag = self.header("etag").filter(|_| is_plain);
        Identity {
            size: size.filter(|_| is_plain),
            tag: tag.map(|tag| tag.trim_start_matches("W/").into()),
            modified: self.header("last-modified").map(String::from),
        }
    }

    /// How many bytes it has, if it begins at `offset`.
    pub fn length_from(&self, offset: u64) -> Result<u64, Failure> {
        match self.range() {
            Some((first, last, size))
                if first == offset && (first..size.unwrap_or(u64::MAX)).contains(&last) =>
            {
                Ok(last - first + 1)
            }
            _ => Err(lasting("the server's Content-Range is not the range that was asked for")),
        }
    }

    pub fn receive(mut self, out: &mut [u8]) -> Result<(), Failure> {
        let mut body = self.0.body_mut().as_reader();
        body.read_exact(out)?;
        // A connection is used again only once its body has ended.
        let _ = body.read(&mut [0]);
        Ok(())
    }

    /// Unpacks the whole file into a temporary one that has no name.
    pub fn download(self) -> Result<FileSource, Failure> {
        if !self.is_whole() {
            return Err(lasting("the server does not send the whole file when asked for it"));
        }
        let compressions = self.compressions();
        if compressions.len() > MOST_COMPRESSIONS {
            return Err(lasting("the server's Content-Encoding names too many compressions"));
        }
        let mut body: Box<dyn Read> = Box::new(self.0.into_body().into_reader());
        for name in compressions.into_iter().rev() {
            body = match name {
                "gzip" | "x-gzip" => Box::new(MultiGzDecoder::new(body)),
                "deflate" => Box::new(ZlibDecoder::new(body)),
                _ => {
                    return Err(lasting(&format!(
                        "the server's Content-Encoding is {name}, and only gzip and deflate are read"
                    )));
                }
            };
        }
        let local = |error: io::Error| {
            Failure::Lasting(io::Error::other(format!(
                "no temporary file takes the download: {error}"
            )))
        };
        let (mut file, mut chunk) = (tempfile::tempfile().map_err(local)?, vec![0; 1 << 16]);
        loop {
            match body.read(&mut chunk) {
                Ok(0) => return FileSource::new(file).map_err(|error| lasting(&error.to_string())),
                Ok(length) => file.write_all(&chunk[..length]).map_err(local)?,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error.into()),
            }
        }
    }
}
