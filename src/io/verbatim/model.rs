//! What such a file holds.

use crate::{Axis, SampleType};

/// Source files, kept byte for byte in a `.vxw` file that is at most 2 KiB a file larger than they are.
///
/// It is for sources that an [`Image`](crate::io::Image) would not give back [exactly](crate::io::Image::is_exact),
/// or only from a larger file. Such a file has no bricks, so a [`Decoder`](crate::Decoder) or a
/// [`Reader`](crate::stream::Reader) refuses it; [`to_stream`](Self::to_stream) makes one for them.
///
/// ```
/// use voxwave::io::Verbatim;
///
/// let mut bytes = Vec::new();
/// Verbatim::from_path("data/S0_10slices.nii.gz")?.write_to(&mut bytes)?;
/// let kept = Verbatim::open(&bytes)?.expect("it is no ordinary stream");
/// assert_eq!(kept.image()?.samples().shape(), [1, 10, 128, 128]);
/// # Ok::<(), voxwave::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Verbatim {
    pub(super) is_folder: bool,
    /// Outside a folder, the first is the header and the others are its data files.
    pub(super) files: Vec<File>,
    /// For samples with no header.
    pub(super) raw: Option<(Vec<usize>, SampleType)>,
    /// Empty unless a caller named them.
    pub(super) axes: Vec<Axis>,
}

#[derive(Clone, Debug)]
pub(super) struct File {
    pub(super) name: Vec<u8>,
    pub(super) bytes: Vec<u8>,
}

impl Verbatim {
    /// Those of each file.
    pub(crate) fn contents(&self) -> impl Iterator<Item = &[u8]> {
        self.files.iter().map(|file| &*file.bytes)
    }
}
