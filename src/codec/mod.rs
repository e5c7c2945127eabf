//! Whole arrays to streams and back: the encoder, the decoder and their settings.

mod compare;
mod compression;
mod decoder;
mod defaults;
mod digest;
mod encoder;
mod errors;
mod info;
mod output;
mod rate;
#[cfg(feature = "gpu")]
mod resident;
mod search;
mod settings;
pub mod slabs;
mod trials;
mod value_rules;

pub use compare::{Difference, compare};
#[cfg(feature = "io")]
pub use compression::Naming;
pub use decoder::Decoder;
pub use defaults::{compress, decompress};
pub use encoder::Encoder;
pub use info::Info;
pub(crate) use settings::setting_methods;
pub use settings::{Progress, Settings};
#[cfg(any(feature = "io", feature = "unstable-bindings", feature = "unstable-viewer"))]
pub use value_rules::ValueRules;
