//! Decompression of whole streams and of regions.

use std::path::PathBuf;
use std::sync::Arc;

use numpy::prelude::*;
use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use voxwave::io::Verbatim;
use voxwave::stream::{self, FileSource, Http, Region, Source};
use voxwave::{CancelToken, Decoder, Error};

use crate::arrays::{self, Array};
use crate::describe::Description;
use crate::device::{Placement, noting_loss};
use crate::error::{exception, file_exception};
use crate::interrupt::{self, BRIEF_JOB_BYTES};

thread_local! {
    /// Its clones share their buffers, which so last from one call to the next.
    static DECODER: Decoder = Decoder::new();
}

fn decoder(placement: &Placement, cancel: &CancelToken) -> Decoder {
    DECODER.with(Decoder::clone).threads(placement.threads).cancel_token(cancel.clone())
}

#[pyfunction]
pub fn decompress_into(
    data: PyReadonlyArray1<'_, u8>,
    out: &Array<'_>,
    placement: Placement,
) -> PyResult<()> {
    let (stream, sample_type) = (data.as_slice()?, arrays::sample_type(out)?);
    let (bytes, cancel) = (out.len() as u64 * sample_type.size() as u64, CancelToken::new());
    let decoder = decoder(&placement, &cancel);
    with_type!(sample_type, T => {
        let samples = arrays::view_mut::<T>(out)?;
        interrupt::joined(out.py(), &cancel, bytes < BRIEF_JOB_BYTES, || {
            noting_loss(decoder.device(placement.device(bytes)?).decompress_into(stream, samples))
        })
    })?
    .map_err(exception)
}

fn open(source: Arc<dyn Source>) -> voxwave::Result<stream::Reader> {
    match stream::Reader::new(source.clone()) {
        Err(refusal @ Error::Unsupported(_)) => {
            stream::Reader::new(Verbatim::open(&*source)?.ok_or(refusal)?.to_stream()?)
        }
        opened => opened,
    }
}

/// An ordinary stream in place of `data`, if that holds its source files verbatim.
#[pyfunction]
pub fn unwrap<'py>(data: PyReadonlyArray1<'py, u8>) -> PyResult<Option<Bound<'py, PyBytes>>> {
    let copy = data.as_slice()?.to_vec();
    let stream =
        data.py().detach(|| Verbatim::open(&copy)?.map(|files| files.to_stream()).transpose());
    Ok(stream.map_err(exception)?.map(|stream| PyBytes::new(data.py(), &stream)))
}

/// An open file or URL.
#[pyclass(frozen, module = "voxwave._native")]
pub struct Reader {
    reader: stream::Reader,
    location: PathBuf,
}

#[pymethods]
impl Reader {
    #[new]
    fn new(py: Python<'_>, location: PathBuf, is_url: bool) -> PyResult<Self> {
        let path = location.clone();
        let reader = interrupt::detached(py, &CancelToken::new(), move || match is_url {
            true => open(Arc::new(Http::open(&path.to_string_lossy())?)),
            false => open(Arc::new(FileSource::open(path)?)),
        })?;
        Ok(Self { reader: reader.map_err(|error| file_exception(error, &location))?, location })
    }

    fn describe(&self) -> PyResult<Description> {
        Description::of(self.reader.info()).map_err(exception)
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
            let samples = samples.map_err(|error| file_exception(error, &self.location))?;
            Ok(samples.into_pyarray(py).into_any())
        })
    }
}
