//! What every layer needs: errors and what they name, limits, memory, sorting and threads.

mod error;
mod limit;
mod limits;
pub mod memory;
mod sample_type;
pub mod sort;
pub mod threads;
mod version;

pub use error::{Error, Result};
pub use limit::Limit;
pub use limits::Limits;
pub use sample_type::SampleType;
pub use version::Version;
