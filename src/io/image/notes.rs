//! Remarks on a source.

use std::collections::BTreeSet;

/// What the user should hear about a source.
#[derive(Clone, Debug, Default)]
pub struct Notes {
    /// How it will differ when it is restored.
    pub differences: BTreeSet<String>,
    /// Its parts that are kept, but are not among the samples.
    pub extras: BTreeSet<String>,
    /// What the image does not show of the source's meaning.
    pub cautions: BTreeSet<String>,
}

impl Notes {
    pub fn add_compression(&mut self, name: &str) {
        self.differences.insert(format!("it is compressed with {name}; it comes back with the same samples and tags, but uncompressed, not byte for byte"));
    }

    pub fn and(mut self, other: Self) -> Self {
        self.differences.extend(other.differences);
        self.extras.extend(other.extras);
        self.cautions.extend(other.cautions);
        self
    }

    /// All but the differences.
    pub fn on_samples(&self, keeps_extras: bool) -> impl Iterator<Item = String> {
        let fate = if keeps_extras { "kept, but not among the samples" } else { "dropped" };
        let extras = self.extras.iter().map(move |extra| format!("{fate}: {extra}"));
        self.cautions.iter().cloned().chain(extras)
    }
}
