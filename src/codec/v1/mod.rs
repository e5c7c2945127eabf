//! What only format version 1 needs.

pub mod refusals;
#[cfg(feature = "io")]
mod upgrade;

#[cfg(feature = "io")]
pub use upgrade::upgrade;
