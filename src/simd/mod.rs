//! The choice of instruction set, and what the vector code of all stages shares.

mod isa;
mod rows;
pub mod run;

#[cfg(target_arch = "x86_64")]
pub(crate) use isa::compiled_for;
pub use isa::{InstructionSet, Isa, baseline};
pub(crate) use isa::{vectorized, widest};
pub use rows::{gather, scatter, scatter_bytes};
