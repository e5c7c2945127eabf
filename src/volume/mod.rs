//! Shapes, sample types and the arrays that the stages work on.

#[macro_use]
mod any;
#[cfg(feature = "gpu")]
mod block;
mod bricks;
mod grid;
mod layout;
mod number;
pub mod run;
mod sample;
mod view;
mod word;

pub use any::{AnyArray, AnyView, AnyViewMut, Erase};
#[cfg(feature = "gpu")]
pub use block::Block;
pub use bricks::{Aim, Brick, BrickGrid};
pub use grid::{Dims, Grid, GridPool, positions};
pub use layout::{Extent, Layout};
pub use number::{Number, nearest};
pub use sample::{Integer, Sample, SampleType};
pub use view::{as_brick, cast_view, fold, gather, scatter, split_into_bricks, zeroed};
pub use word::Word;
