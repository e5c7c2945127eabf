//! Changes a stream by adding to its end. It knows nothing of files, locks or commits.

mod fills;
mod patching;
mod recode;
mod revision;
mod rewrite;

pub use fills::fill_values;
pub use patching::Patching;
pub use recode::merge_crowded;
pub use revision::Revision;
pub use rewrite::rewrite;
