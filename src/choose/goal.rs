//! What the chooser is asked for.

use super::conversion::Precision;
use crate::transform::layers::Survey;
use crate::{CodeBlock, Coder, Effort};

/// What every brick of a volume must keep.
#[derive(Clone, Copy)]
pub struct Goal {
    pub data: Survey,
    /// `None` for every bit.
    pub precision: Option<Precision>,
    pub coder: Coder,
    pub effort: Effort,
    pub code_block: Option<CodeBlock>,
}
