//! What the bytes of a `.vxw` stream are, above the stages. It knows nothing of devices or threads.

pub mod axes;
mod brick_grid;
pub mod container;
pub mod mode;
mod plan;
mod preview;
pub mod record;
mod stored;

pub use brick_grid::{BrickGrid, LONGEST_SIDE, MOST_CHANNELS, MOST_PADDED_SAMPLES};
pub use plan::Plan;
pub use preview::Preview;
