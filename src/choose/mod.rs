//! Chooses how to code a brick by trying transforms on small tiles of it. Everything here is
//! integer or exactly rounded arithmetic, so every machine chooses alike.

mod blind;
mod bounded;
mod brick_size;
mod channels;
mod classes;
mod coding;
mod contest;
mod conversion;
mod cost;
mod dct;
mod effort;
mod errors;
mod film;
mod fixed_rate;
mod goal;
mod interlace;
pub mod klt;
mod layers;
mod likeness;
mod lossless;
mod lossy;
mod maps;
mod named;
mod numbers;
pub mod probe;
mod recall;
mod regression;
mod runoff;
mod tiles;
mod transforms;
mod trial;
mod v1;
mod values;

pub use brick_size::{SHALLOW, brick_grid, fixed_rate_grid, is_exact, klt_grid};
pub use contest::Choice;
pub use conversion::Precision;
pub use effort::Effort;
pub use goal::Goal;
pub use layers::Layers;
pub use likeness::{ReadBoxes, are_frames_alike, has_plateaus};
pub use transforms::{ChannelTransform, SpatialTransform};
