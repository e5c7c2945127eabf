//! The versions of the format.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Version {
    V1 = 1,
    /// Cuts the `ans` coder's streams and the predictors' planes into pieces that fill a GPU.
    #[default]
    V2 = 2,
}
