//! Fits a KLT to the channels of a brick, and says whether one is worth a trial.

mod fit;
mod matrix;
mod promise;

pub use fit::plan;
#[cfg(feature = "gpu")]
pub use fit::{Moments, fit};
pub use promise::is_promising;
