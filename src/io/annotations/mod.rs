//! What netCDF and its kin say about a variable: dimensions, attributes, and the small variables that
//! go with it.

// The bindings reach the model, but may change in any release.
#![allow(missing_docs)]

mod attributes;
mod axes;
mod crop;
mod info;
mod model;
mod packed;
mod values;

pub use attributes::{Attributes, Value};
pub use axes::{Role, arrange, place_on_grid};
pub use info::VariableInfo;
pub use model::{
    Annotations, Companion, Dimension, Kind, Values, Variable, base_name, group_of, joined,
};
pub use values::{FILL_VALUE, OFFSET, SCALE};
