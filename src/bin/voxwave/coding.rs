//! The flags that decide the bytes, and how a stream's mode is shown.

use clap::Args;
use serde_json::{Map, Value};
use voxwave::{Coder, Encoder, Info};

#[derive(Args)]
pub struct Coding {
    /// The entropy coder
    #[arg(long, value_name = "NAME", default_value_t)]
    coder: Coder,
}

impl Coding {
    pub fn apply(&self, encoder: Encoder) -> Encoder {
        encoder.coder(self.coder)
    }
}

pub fn mode_text(_: &Info) -> String {
    "lossless".into()
}

/// Adds the keys that describe the mode to a JSON object.
pub fn with_mode_keys(mut object: Value, _: &Info) -> Value {
    if let Some(keys) = object.as_object_mut() {
        keys.extend(Map::from_iter([("mode".into(), "lossless".into())]));
    }
    object
}
