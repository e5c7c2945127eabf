//! Changes `.vxw` files in place.

mod bound;
mod editor;
mod locked;
mod placing;
#[cfg(feature = "gpu")]
mod resident;
mod rewrite;
mod transaction;

pub use editor::Editor;
pub use transaction::Edit;
