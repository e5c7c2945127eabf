//! The transfer syntaxes that are written.

use std::fmt;
use std::str::FromStr;

use crate::io::formats::dicom::file::EXPLICIT_LITTLE;
use crate::io::formats::jpeg2000::Part;
use crate::{Error, Result};

/// How a DICOM file holds its pixels. The elements are explicit and little-endian in all of these.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TransferSyntax {
    /// 1.2.840.10008.1.2.4.201, or .203 in a lossy mode.
    Htj2k,
    /// 1.2.840.10008.1.2.4.202: the same lossless codestreams, declared fit for progressive display.
    Htj2kRpcl,
    /// 1.2.840.10008.1.2.4.90, or .91 in a lossy mode.
    Jpeg2000,
    /// 1.2.840.10008.1.2.1.
    Uncompressed,
}

impl TransferSyntax {
    const ALL: [Self; 4] = [Self::Htj2k, Self::Htj2kRpcl, Self::Jpeg2000, Self::Uncompressed];

    /// As `--syntax` names it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Htj2k => "htj2k",
            Self::Htj2kRpcl => "htj2k-rpcl",
            Self::Jpeg2000 => "jpeg2000",
            Self::Uncompressed => "uncompressed",
        }
    }

    pub(super) fn lossless_uid(self) -> &'static str {
        match self {
            Self::Htj2k => "1.2.840.10008.1.2.4.201",
            Self::Htj2kRpcl => "1.2.840.10008.1.2.4.202",
            Self::Jpeg2000 => "1.2.840.10008.1.2.4.90",
            Self::Uncompressed => EXPLICIT_LITTLE,
        }
    }

    /// The UID of its lossy form, and the name of the method.
    pub(super) fn lossy(self) -> Option<[&'static str; 2]> {
        match self {
            Self::Htj2k => Some(["1.2.840.10008.1.2.4.203", "ISO_15444_15"]),
            Self::Jpeg2000 => Some(["1.2.840.10008.1.2.4.91", "ISO_15444_1"]),
            Self::Htj2kRpcl | Self::Uncompressed => None,
        }
    }

    pub(super) fn part(self) -> Option<Part> {
        match self {
            Self::Htj2k | Self::Htj2kRpcl => Some(Part::HighThroughput),
            Self::Jpeg2000 => Some(Part::One),
            Self::Uncompressed => None,
        }
    }
}

impl fmt::Display for TransferSyntax {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.name())
    }
}

impl FromStr for TransferSyntax {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::ALL.into_iter().find(|own| own.name().eq_ignore_ascii_case(text.trim())).ok_or_else(
            || {
                let known = Self::ALL.map(Self::name).join(", ");
                Error::InvalidSetting(format!("{text:?} is no transfer syntax; use one of {known}"))
            },
        )
    }
}
