//! The CPU stages, for benches/stages.rs. This is not part of the stable interface.

pub use crate::simd::Isa;
pub use crate::volume::{AnySlice, Grid, GridPool};

pub mod prepare {
    pub use crate::transform::prepare::{ValueMap, forward, inverse};
}

pub mod wavelet {
    pub use crate::transform::wavelet::{Filter, Level, Prediction, forward, inverse, subbands};
}

pub mod fitted {
    pub use crate::transform::PlaneTransform;
    pub use crate::transform::interlace::{Interlace, Rule};
    pub use crate::transform::regress::{Classes, Neighbourhood, Regression};
}

pub mod channels {
    pub use crate::transform::channels::{Mix, forward, inverse};
}

pub mod whiten {
    pub use crate::transform::whiten::{Whitening, forward, inverse};
}

pub mod predict {
    pub use crate::transform::predict::{Predictor, Rule, forward, inverse};
}

pub mod ans {
    pub use crate::coder::ans::{Scratch, decode, encode};
}
