//! How one plane is predicted.

use super::{Classes, Neighbourhood};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Regression {
    pub neighbourhood: Neighbourhood,
    /// For each class, one for each neighbour.
    pub weights: Vec<Vec<i16>>,
    pub classes: Classes,
    /// The plane's lowest word. Any value is safe.
    pub floor: i32,
}
