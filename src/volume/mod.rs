//! Shapes, samples and regions, and the arrays that the stages work on.

#[macro_use]
mod dispatch;

mod any_array;
mod any_slice;
mod any_view;
mod axis;
mod brick;
mod brick_part;
mod casts;
mod grid;
mod layout;
mod level;
mod number;
mod patch;
mod products;
mod sample;
mod subband;
mod window;
mod word;

pub use any_array::{AnyArray, to_overwrite, zeroed};
pub use any_slice::{AnySlice, SampleBuffer};
pub use any_view::{AnyView, AnyView5, AnyViewMut, AnyViewMut5, CHANNEL_FIRST};
pub use axis::Axis;
pub use brick::{Brick, MOST_FILM_FRAMES};
pub use brick_part::BrickPart;
pub use grid::{Dims, Grid, GridPool, positions, retyped, wide};
pub use layout::{Extent, Layout, saturating_product};
pub use level::{COARSEST_LEVEL, level_extent, level_steps};
pub use number::{Number, NumberRows, nearest, nearest_long, round_to_whole, rows_of};
pub use patch::Patch;
pub use products::{MOST_WEIGHT, Products, WEIGHT_BITS, Weight, weighted_sum};
pub use sample::{Integer, Sample};
pub use subband::{Subband, resolution_count, take_bands};
pub use window::Window;
pub use word::Word;
