//! The tests that use the library and the command from outside.

mod api;
mod axes;
#[cfg(feature = "cli")]
mod cli;
#[cfg(feature = "cli")]
mod cli_modes;
mod coders;
mod common;
mod container;
#[cfg(feature = "io")]
mod corpus;
mod efforts;
mod fences;
#[cfg(feature = "cli")]
mod formats;
mod frozen;
mod golden;
mod halves;
mod hostile;
#[cfg(feature = "cli")]
mod jpeg2000;
mod layers;
#[cfg(all(feature = "cli", unix))]
mod limits;
mod lossy;
mod motion;
mod own_limits;
mod round_trip;
mod series;
#[cfg(feature = "gpu")]
mod shaders;
#[cfg(all(feature = "http", feature = "view"))]
mod stream;
mod version_1;
