//! Turns floats, 64-bit integers and any samples of a lossy mode into layers of `i32`, which the
//! stages then code. This step runs on the host for every device.

mod conversion;
mod exact;
mod fine;
mod fixed;
mod holes;
mod powers;
mod restore;
mod scale;
mod survey;

pub use conversion::{Conversion, Converted, Domain};
pub use exact::exact;
pub use fine::fine;
pub use fixed::{Fixed, divide};
use powers::{exponent_of, power_of_two};
pub use restore::{restore, restore_direct};
pub use scale::Precision;
pub use survey::{Survey, survey};
