//! What an encoder may ask of a coder.

use super::CodeBlock;

/// What an encoder may choose for one plane. Only `ebcot` has such choices.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tuning {
    pub code_block: Option<CodeBlock>,
    /// Drops whatever gains less squared error than this for each byte.
    pub slope: Option<f64>,
}
