//! Remarks on a source.

use std::collections::BTreeSet;

/// What the user should hear about a source.
#[derive(Clone, Debug, Default)]
pub struct Notes {
    /// How it will differ when it is restored.
    pub differences: BTreeSet<String>,
    /// Its parts that are kept, but are not among the samples.
    pub extras: BTreeSet<String>,
}

impl Notes {
    pub fn add_compression(&mut self, name: &str) {
        self.differences.insert(format!("it is compressed with {name}; it comes back with the same samples and tags, but uncompressed, not byte for byte"));
    }
}
