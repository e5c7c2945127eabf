//! What an encoder may ask of a coder.

use super::CodeBlock;
use crate::base::Version;

/// What an encoder may choose for one plane.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tuning {
    /// Only `ans` differs between versions.
    pub version: Version,
    /// Lets `ans` fit its tables to some of the rows.
    pub is_quick: bool,
    /// This and the slope are for `ebcot`.
    pub code_block: Option<CodeBlock>,
    /// Drops whatever gains less squared error than this for each byte.
    pub slope: Option<f64>,
    /// For `vq`.
    pub rate: Option<Rate>,
}

/// What a plane may take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rate {
    pub bytes: usize,
    pub most_index_bits: u32,
}
