//! How the content of a series moves from each frame to the next.
//!
//! ```
//! use voxwave::motion::{Estimator, Method};
//! use voxwave::ndarray::Array4;
//!
//! // A pattern that moves two samples to the right in each frame.
//! let series = Array4::from_shape_fn((3, 1, 64, 64), |(t, _, y, x)| ((x + 9 - 2 * t).pow(2) * (y + 3) % 251) as u8);
//! let field = Estimator::new().method(Method::Full).estimate(&series)?;
//! assert_eq!(field.shape(), [2, 1, 64, 64, 3]);
//! assert_eq!([0, 1, 2].map(|part| field[[0, 0, 30, 30, part]]), [2.0, 0.0, 0.0]);
//! # Ok::<(), voxwave::Error>(())
//! ```

mod estimator;
mod method;
mod pair;
mod series;

pub use estimator::Estimator;
pub use method::Method;
