//! The samples that kept files are written from.

use super::plain::PIECE_BYTES;
use super::run::Run;
use crate::stream::Source;
use crate::{Result, SampleType};

/// Little-endian samples in raster order.
#[derive(Clone, Copy)]
pub enum Array<'a> {
    InMemory(&'a [u8], SampleType),
    Elsewhere(&'a dyn Source, SampleType),
}

impl Array<'_> {
    pub fn sample_type(&self) -> SampleType {
        let (Self::InMemory(_, kind) | Self::Elsewhere(_, kind)) = *self;
        kind
    }

    pub fn sample_count(&self) -> usize {
        match *self {
            Self::InMemory(bytes, kind) => bytes.len() / kind.size(),
            Self::Elsewhere(source, kind) => source.size() as usize / kind.size(),
        }
    }

    /// As [`Run::render`].
    pub fn render(&self, run: &Run, emit: &mut dyn FnMut(&mut [u8]) -> Result<()>) -> Result<()> {
        let (source, kind) = match *self {
            Self::InMemory(bytes, kind) => return run.render(bytes, kind, emit),
            Self::Elsewhere(source, kind) => (source, kind),
        };
        let mut samples = Vec::new();
        run.parts(PIECE_BYTES / kind.size(), kind).try_for_each(|part| {
            samples.resize(part.span().len() * kind.size(), 0);
            source.read_at((part.first * kind.size()) as u64, &mut samples)?;
            Run { first: 0, ..part }.render(&samples, kind, &mut *emit)
        })
    }
}
