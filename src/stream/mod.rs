//! Regions and coarse levels from memory, files and servers, into arrays or straight onto a GPU.
//!
//! ```
//! use voxwave::ndarray::{Array3, s};
//! use voxwave::stream::{Reader, Region};
//!
//! let scan = Array3::from_shape_fn((40, 100, 90), |(z, y, x)| (z * y + x) as u16);
//! let reader = Reader::new(voxwave::compress(&scan)?)?;
//! let corner = reader.read::<u16>(&Region::new(0, [0..8, 50..100, 0..10]))?;
//! assert_eq!(corner, scan.slice(s![..8, 50.., ..10]).into_dyn());
//! assert_eq!(reader.read::<u16>(&Region::whole(2))?.shape(), [10, 25, 23]);
//! # Ok::<(), voxwave::Error>(())
//! ```

#[cfg(feature = "gpu")]
pub(crate) mod cache;
#[cfg(feature = "io")]
pub(crate) mod edit;
mod fetch;
mod file;
mod frames;
#[cfg(feature = "http")]
mod http;
#[cfg(all(feature = "unstable-web", target_family = "wasm"))]
pub(crate) mod pieces;
mod ranges;
mod reader;
pub(crate) mod recent;
mod region;
mod secrets;
mod slabs;
#[cfg(feature = "gpu")]
pub(crate) mod upload;
#[cfg(feature = "gpu")]
mod vq_volume;

#[cfg(feature = "gpu")]
pub use cache::{BrickCache, CacheStatus};
#[cfg(feature = "gpu")]
pub use fetch::Fetched;
pub use file::FileSource;
#[cfg(all(feature = "http", fuzzing))]
pub use http::fuzzing as http_fuzzing;
#[cfg(feature = "http")]
pub use http::{Http, HttpOptions};
pub use reader::{MissingBrick, Reader};
pub use region::Region;
pub use secrets::without_secrets;
#[cfg(feature = "gpu")]
pub use vq_volume::VqVolume;

pub use crate::format::container::Source;
