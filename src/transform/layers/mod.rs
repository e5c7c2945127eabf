//! Turns floats, 64-bit integers and any samples of a lossy mode into layers of `i32`, which the
//! stages then code.

mod conversion;
mod fence;
mod forward;
#[cfg(feature = "gpu")]
pub mod gpu;
mod holes;
mod knee;
mod powers;
mod restore;
mod rounding;
mod survey;
#[cfg(test)]
pub mod tests;

pub use conversion::{Conversion, Domain, EXPONENTS, LARGEST_DICTIONARY, MOST_SPECIALS};
pub use fence::Fence;
pub use forward::{Converter, convert, convert_with_holes};
pub use knee::Knee;
pub use powers::{exponent_of, power_of_two};
pub use restore::{restore, restore_direct};
pub use rounding::Rounding;
pub use survey::{Survey, survey, survey_by, survey_marked, survey_padded};
