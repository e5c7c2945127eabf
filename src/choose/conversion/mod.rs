//! Chooses how floats, 64-bit integers and any samples of a lossy mode become layers of `i32`.

mod chosen;
mod exact;
mod fencing;
mod fine;
mod fixed;
mod knee;
mod precision;
mod scale;

pub use chosen::Chosen;
pub use exact::exact;
pub use fine::fine;
pub use fixed::Fixed;
pub use precision::Precision;
pub use scale::Scale;
