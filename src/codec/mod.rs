//! Whole arrays to streams and back: the encoder, the decoder and their settings.

mod channels;
mod compare;
mod compression;
mod decoder;
mod defaults;
mod digest;
mod encoder;
mod errors;
mod fixed_rate;
mod info;
mod output;
#[cfg(feature = "io")]
mod patches;
mod rate;
mod recipe;
#[cfg(feature = "gpu")]
mod resident;
mod search;
mod settings;
pub mod slabs;
mod trials;
pub mod v1;
mod value_rules;

pub use compare::{Difference, compare};
pub use decoder::Decoder;
pub use defaults::{compress, decompress};
pub use encoder::Encoder;
pub use info::Info;
#[cfg(feature = "io")]
pub use patches::PatchCoder;
#[cfg(feature = "io")]
pub use recipe::Naming;
#[cfg(all(feature = "gpu", feature = "io"))]
pub use resident::readable_type;
pub(crate) use settings::setting_methods;
pub use settings::{Progress, Settings};
#[cfg(any(feature = "io", feature = "unstable-bindings", feature = "unstable-viewer"))]
pub use value_rules::ValueRules;
