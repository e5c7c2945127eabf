//! A plane of several frames. They are lifted along time with motion, each takes a transform of its own,
//! and their bands are stacked again, each predicted from those before it.

mod each;
mod frames;
#[cfg(feature = "gpu")]
mod gpu;
mod lifting;
mod prediction;
mod stacking;
#[cfg(test)]
mod tests;
mod transform;
mod trend;

pub use each::Each;
pub use lifting::{Step, TimeLifting, blocks, steps};
pub use prediction::{Prediction, Sources, predicted_vector, vector_bits};
pub use stacking::{Stack, Stacking};
pub use transform::Film;
pub use trend::{History, TERMS};
