//! The choice of instruction set, and what the vector code of all stages shares.

mod isa;
mod rows;
pub mod run;

pub(crate) use isa::vectorized;
pub use isa::{InstructionSet, Isa, baseline};
pub use rows::{gather, scatter, scatter_bytes};
