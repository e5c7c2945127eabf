//! What both engines are given, and what they give back.

use crate::base::Version;
use crate::format::container::{Header, Span};
use crate::format::record::{Record, Segments};
use crate::volume::{AnyViewMut5, Brick, BrickPart};
use crate::{Coder, Error, Result, SampleType};

pub struct Encoded {
    pub brick: Brick,
    pub segments: Segments,
    pub span: Span,
}

/// What decoding needs to know of a stream.
#[derive(Clone, Copy)]
pub struct Coding {
    pub version: Version,
    pub coder: Coder,
    pub sample_type: SampleType,
    /// The file's, or else that of the sample type.
    pub span: Span,
}

impl Coding {
    pub fn new(header: &Header, span: Option<Span>) -> Self {
        let sample_type = header.layout.sample_type();
        let [least, most] = sample_type.finite_keys();
        let span = span.unwrap_or([least, most]).map(|key| key.clamp(least, most));
        Self { version: header.version, coder: header.coder, sample_type, span }
    }
}

/// A part to decode, and where its samples go. With no place, they are decoded and dropped.
pub struct PartJob<'a> {
    /// What the caller knows it by.
    pub index: usize,
    pub part: BrickPart,
    pub out: Option<AnyViewMut5<'a>>,
}

/// Gives the record of a part, by its index.
pub type Records<'a, 'bytes> = &'a (dyn Fn(usize, &BrickPart) -> Result<Record<'bytes>> + Sync);

pub fn in_brick(error: Error, brick: &Brick) -> Error {
    error.within(format_args!("brick {}", brick.number))
}

/// Takes the result of one job of a batch, by its place there, on any thread.
#[cfg(feature = "gpu")]
pub type Done<'a, Output> = &'a (dyn Fn(usize, Output) + Sync);
