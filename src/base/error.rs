//! The one error type of the library.

use super::{Limit, SampleType};

/// The result of anything in this library that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why an operation failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The array has no samples or too many axes.
    #[error("invalid shape: {0}")]
    InvalidShape(String),
    /// A setting is out of range or contradicts another.
    #[error("invalid setting: {0}")]
    InvalidSetting(String),
    /// The data does not begin with the `.vxw` signature.
    #[error("not a voxwave file: the .vxw signature is missing")]
    NotVoxwave,
    /// The input is valid, but uses something that this release does not read or write.
    #[error("unsupported: {0}")]
    Unsupported(String),
    /// The data ends early.
    #[error("the file is truncated: {0}")]
    Truncated(String),
    /// A checksum fails, or the data contradicts itself.
    #[error("the file is damaged: {0}")]
    Damaged(String),
    /// The caller asked for another sample type than the stored one.
    #[error("the samples are {stored}, not {requested}")]
    SampleTypeMismatch {
        /// The type in the stream.
        stored: SampleType,
        /// The type of the caller's array.
        requested: SampleType,
    },
    /// The caller's array has another shape than the stored one.
    #[error("the stored shape is {stored:?}, but the output array has {given:?}")]
    ShapeMismatch {
        /// The shape in the stream.
        stored: Vec<usize>,
        /// The shape of the caller's array.
        given: Vec<usize>,
    },
    /// A file or an array claims more than a [`Limit`] allows.
    #[error("it comes to {claimed}, where the {limit} limit is {allowed}")]
    LimitExceeded {
        /// Which limit.
        limit: Limit,
        /// What the file claims, or the first amount that was found too large.
        claimed: u64,
        /// The limit's value.
        allowed: u64,
    },
    /// An allocation failed.
    #[error("out of memory: could not allocate {bytes} bytes")]
    OutOfMemory {
        /// The size of the allocation.
        bytes: u64,
    },
    /// A [`CancelToken`](crate::CancelToken) stopped the work.
    #[error("cancelled")]
    Cancelled,
    /// A GPU was asked for and there is none.
    #[error("no GPU adapter found: {0}")]
    NoAdapter(String),
    /// The GPU or its driver failed.
    #[error("GPU failure: {0}")]
    Gpu(String),
    /// Reading or writing failed.
    #[error(transparent)]
    Io(#[from] std::io::Error),
}

impl Error {
    pub(crate) fn damaged(what: impl Into<String>) -> Self {
        Self::Damaged(what.into())
    }

    /// Names the place of damage that a stage reported without knowing where it was.
    pub(crate) fn within(self, place: impl std::fmt::Display) -> Self {
        match self {
            Self::Damaged(what) => Self::Damaged(format!("{place}: {what}")),
            other => other,
        }
    }
}
