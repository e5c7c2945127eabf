//! Block matching. Every method is a list of steps in which no block depends on another, and which the
//! host and the device take alike.

#[cfg(feature = "gpu")]
pub mod gpu;
mod host;
mod method;
mod reference;
mod round;
mod settings;
mod simd;

pub use host::{Host, Matches};
pub use method::Matcher;
pub use round::Round;
pub use settings::{BlockMethod, BlockSearch, USUAL_RANGE, check_range};
