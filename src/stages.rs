//! The CPU stages, for benches/stages.rs. This is not part of the stable interface.

pub use crate::cpu::Isa;
pub use crate::volume::{Grid, GridPool};

pub mod prepare {
    pub use crate::prepare::{analyse, forward, inverse};
}

pub mod wavelet {
    pub use crate::wavelet::{Filter, Level, Prediction, forward, inverse, subbands, take_bands};
}

pub mod whiten {
    pub use crate::whiten::{Whitening, forward, inverse};
}

pub mod predict {
    pub use crate::predict::{Predictor, Rule, forward, inverse};
}

pub mod ans {
    pub use crate::coder::ans::{Scratch, decode, encode};
}
