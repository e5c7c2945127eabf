//! An open file or URL, and its regions.

use std::fs::File;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::Write;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

use numpy::IntoPyArray;
use pyo3::prelude::*;
use voxwave::io::Verbatim;
use voxwave::stream::{self, FileSource, Http, HttpOptions, Region, Source, without_secrets};
use voxwave::{CancelToken, Error};

use crate::decode::decoder;
use crate::describe::Description;
use crate::device::{Placement, noting_loss};
use crate::error::{exception, file_exception};
use crate::{interrupt, variables};

/// Hashes what opening reads. The index is among it, and holds the checksum of every brick.
struct Fingerprinting {
    source: Arc<dyn Source>,
    sum: AtomicU64,
    is_opening: AtomicBool,
}

impl Source for Fingerprinting {
    fn size(&self) -> u64 {
        self.source.size()
    }

    fn read_at(&self, offset: u64, out: &mut [u8]) -> voxwave::Result<()> {
        self.source.read_at(offset, out)?;
        if self.is_opening.load(Relaxed) {
            let mut hasher = DefaultHasher::new();
            (offset, &*out).hash(&mut hasher);
            self.sum.fetch_add(hasher.finish(), Relaxed);
        }
        Ok(())
    }

    fn concurrency(&self) -> usize {
        self.source.concurrency()
    }
}

/// Also returns the fingerprint.
fn open(source: Arc<dyn Source>) -> voxwave::Result<(stream::Reader, u64)> {
    let source = Arc::new(Fingerprinting { source, sum: 0.into(), is_opening: true.into() });
    let reader = match stream::Reader::new(source.clone()) {
        Err(refusal @ Error::Unsupported(_)) => {
            stream::Reader::new(Verbatim::open(&*source)?.ok_or(refusal)?.to_stream()?)
        }
        opened => opened,
    };
    source.is_opening.store(false, Relaxed);
    Ok((reader?, source.sum.load(Relaxed)))
}

#[pyclass(frozen, module = "voxwave._native")]
pub struct Reader {
    pub reader: stream::Reader,
    http: Option<Arc<Http>>,
    /// The location without its secrets.
    name: PathBuf,
    #[pyo3(get)]
    fingerprint: u64,
}

#[pymethods]
impl Reader {
    #[new]
    fn new(
        py: Python<'_>,
        location: PathBuf,
        is_url: bool,
        headers: Vec<(String, String)>,
    ) -> PyResult<Self> {
        let url = is_url.then(|| location.to_string_lossy().into_owned());
        let name = url.as_ref().map_or(location.clone(), |url| without_secrets(url).into());
        let opened = interrupt::detached(py, &CancelToken::new(), move || {
            let Some(url) = url else {
                return Ok((open(Arc::new(FileSource::open(location)?))?, None));
            };
            let options = headers
                .into_iter()
                .fold(HttpOptions::new(), |own, (name, value)| own.header(name, value));
            let http = Arc::new(options.open(&url)?);
            Ok((open(http.clone())?, Some(http)))
        })?;
        let ((reader, fingerprint), http) = opened.map_err(|error| file_exception(error, &name))?;
        Ok(Self { reader, http, name, fingerprint })
    }

    #[getter]
    fn name(&self) -> &std::ffi::OsStr {
        self.name.as_os_str()
    }

    #[getter]
    fn is_downloaded(&self) -> bool {
        self.http.as_ref().is_some_and(|http| http.is_downloaded())
    }

    /// Writes a URL's bytes into the file at `path`.
    fn copy_to(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        const CHUNK_BYTES: u64 = 1 << 20;
        let copy = || {
            let http = self.http.as_ref().ok_or(Error::InvalidSetting("it is not a URL".into()))?;
            let mut file = File::create(&path)?;
            (0..http.size()).step_by(CHUNK_BYTES as usize).try_for_each(|offset| {
                let mut chunk = vec![0; CHUNK_BYTES.min(http.size() - offset) as usize];
                http.read_at(offset, &mut chunk)?;
                Ok(file.write_all(&chunk)?)
            })
        };
        py.detach(copy).map_err(|error| file_exception(error, &path))
    }

    fn describe(&self) -> PyResult<Description> {
        Description::of(self.reader.info()).map_err(exception)
    }

    fn variables<'py>(&self, py: Python<'py>, level: u32) -> PyResult<variables::Variables<'py>> {
        let flattened = py.detach(|| voxwave::bindings::flattened(&self.reader, level));
        variables::of(py, flattened.map_err(|error| file_exception(error, &self.name))?)
    }

    fn level_shapes(&self) -> Vec<Vec<usize>> {
        (0..).map_while(|level| self.reader.level_shape(level).ok()).collect()
    }

    fn read<'py>(
        &self,
        py: Python<'py>,
        level: u32,
        ranges: Vec<(usize, usize)>,
        placement: Placement,
    ) -> PyResult<Bound<'py, PyAny>> {
        let (sample_type, cancel) = (self.reader.info().sample_type(), CancelToken::new());
        let lengths = ranges.iter().map(|(start, end)| end.saturating_sub(*start) as u64);
        let bytes = lengths.fold(sample_type.size() as u64, u64::saturating_mul);
        let region = Region::new(level, ranges.into_iter().map(|(start, end)| start..end));
        let (reader, decoder) = (self.reader.clone(), decoder(&placement, &cancel));
        with_type!(sample_type, T => {
            let samples = interrupt::detached(py, &cancel, move || {
                let reader = reader.decoder(decoder.device(placement.device(bytes)?));
                noting_loss(reader.read::<T>(&region))
            })?;
            let samples = samples.map_err(|error| file_exception(error, &self.name))?;
            Ok(samples.into_pyarray(py).into_any())
        })
    }
}
