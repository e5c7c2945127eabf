//! Features of velocity fields, and the paths of particles in them. Only the bricks that are needed are decoded,
//! so a field may be far larger than memory.
//!
//! ```
//! use voxwave::flow::{Deriver, Feature, Field, Tracer};
//! use voxwave::ndarray::{Array4, array};
//! use voxwave::stream::Reader;
//!
//! // A rigid rotation about x = y = 16.
//! let spin = Array4::from_shape_fn((4, 33, 33, 3), |(_, y, x, part)| [16.0 - y as f32, x as f32 - 16.0, 0.0][part]);
//! let field = Field::new(&Reader::new(voxwave::compress(&spin)?)?)?;
//! assert_eq!(Deriver::new().derive(&field, Feature::Vorticity)?[[1, 5, 9]], 2.0);
//!
//! let half_turn = Tracer::new(std::f64::consts::PI / 100.0, 100).trace(&field, &array![[26.0, 16.0, 1.0]])?;
//! assert!((half_turn[[0, 100, 0]] - 6.0).abs() < 1e-4);
//! # Ok::<(), voxwave::Error>(())
//! ```

pub(crate) mod features;
mod field;
mod reals;
mod sink;
mod tracing;

pub use features::{Deriver, Feature};
pub use field::Field;
pub use tracing::{Interpolation, Tracer};
