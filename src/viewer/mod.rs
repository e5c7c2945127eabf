//! The viewer that the command and the web page share, without a window. It may change in any release.
//! Vectors are x, y, z, and positions are in samples of level 0.

#![allow(missing_docs)]

mod colours;
mod controls;
mod frame;
mod holding;
mod host_pages;
mod labels;
#[cfg(not(target_family = "wasm"))]
mod lines;
mod look;
mod painter;
mod panes;
mod probe;
mod renderer;
mod requests;
mod scene;
mod setting;
mod space;
mod subject;
#[cfg(not(target_family = "wasm"))]
mod threads;
mod view;

pub use colours::ColourMap;
pub use controls::{Button, CONTROLS};
pub use labels::Label;
#[cfg(not(target_family = "wasm"))]
pub use lines::Lines;
pub use renderer::{bindings, cover, pipeline};
pub use setting::{PRESETS, Setting};
#[cfg(not(target_family = "wasm"))]
pub use threads::Loader;
pub use view::{Arrival, Job, Status, Surface, Viewer};
