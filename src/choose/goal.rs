//! What the chooser is asked for.

use std::sync::Arc;

use super::conversion::Precision;
use super::film::Lifted;
use super::recall::Recall;
use crate::base::Version;
use crate::transform::layers::Survey;
use crate::{CodeBlock, Coder, Effort, SpatialTransform};

/// What every brick of a volume must keep.
#[derive(Clone)]
pub struct Goal {
    pub version: Version,
    pub data: Survey,
    /// The length along z of a whole volume that keeps a bound.
    pub slices: Option<usize>,
    /// `None` for every bit.
    pub precision: Option<Precision>,
    pub coder: Coder,
    pub effort: Effort,
    pub transform: SpatialTransform,
    /// Whether lossy bricks take a KLT across their channels.
    pub has_klt: bool,
    /// Whether plans are made from summaries alone, so that no sample leaves its device.
    pub is_blind: bool,
    /// What each sample may take with the `vq` coder.
    pub fixed_bits: f64,
    pub code_block: Option<CodeBlock>,
    /// The motion in each channel of a film, while a step is sought.
    pub motion: Arc<Recall<Vec<Lifted>>>,
}

impl Goal {
    pub fn with_precision(&self, precision: Option<Precision>) -> Self {
        Self { precision, ..self.clone() }
    }
}
