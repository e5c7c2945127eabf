//! Writes DICOM files, trees and streams in another transfer syntax.

mod job;
mod sources;
mod whole;

pub use job::Transcoded;
pub use whole::transcode_dicom;
