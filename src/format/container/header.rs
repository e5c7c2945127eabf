//! What a reader must know before it meets a brick.

use crate::base::{Limits, Version};
use crate::format::BrickGrid;
use crate::primitive::{ByteReader, ByteWriter};
use crate::volume::Layout;
use crate::{Coder, Error, Mode, Result, SampleType};

const HAS_CHANNELS: u8 = 1;
/// Repeats the version under a checksum.
const IS_VERSION_2: u8 = 2;
const IS_ARCHIVE: u8 = 4;
/// Set where an axis that would be z or y by its place is a list.
const LACKS_Z: u8 = 8;
const LACKS_Y: u8 = 16;

#[derive(Clone, Debug)]
pub struct Header {
    pub version: Version,
    pub layout: Layout,
    pub grid: BrickGrid,
    pub coder: Coder,
    pub mode: Mode,
    /// What the mode comes to for this volume: the largest error, or for a PSNR the largest RMSE.
    pub limit: f64,
    /// Whether its writer gave up coarse resolutions for size.
    pub is_archive: bool,
}

impl Header {
    pub fn to_bytes(&self) -> Vec<u8> {
        let layout = &self.layout;
        let flags = if layout.has_channels() { HAS_CHANNELS } else { 0 };
        let flags = if self.version == Version::V2 { flags | IS_VERSION_2 } else { flags };
        let flags = if self.is_archive { flags | IS_ARCHIVE } else { flags };
        let flags = match (layout.list_axes(), layout.spatial_axes()) {
            (1.., 1) => flags | LACKS_Z | LACKS_Y,
            (1.., 2) => flags | LACKS_Z,
            _ => flags,
        };
        let axes = layout.shape().len() as u8;
        let mut bytes =
            vec![layout.sample_type().id(), self.coder.id(), self.mode.id(), flags, axes];
        for &length in layout.shape().iter().chain(&self.grid.brick_extent()) {
            bytes.put_varint(length);
        }
        if let Some(setting) = self.mode.setting() {
            bytes.extend([setting, self.limit].map(f64::to_le_bytes).as_flattened());
        }
        bytes
    }

    pub fn version_in(bytes: &[u8]) -> Version {
        if bytes.get(3).is_some_and(|flags| flags & IS_VERSION_2 != 0) {
            Version::V2
        } else {
            Version::V1
        }
    }

    pub fn from_bytes(bytes: &[u8], version: Version, limits: &Limits) -> Result<Self> {
        let (stated, mut bytes) = (Self::version_in(bytes), ByteReader::new(bytes));
        let [sample_type, coder, mode, flags, axes] = bytes.array()?;
        let newer =
            |what: &str, id: u8| Error::Unsupported(format!("{what} {id} needs a newer voxwave"));
        let sample_type = (SampleType::ALL.iter().find(|known| known.id() == sample_type))
            .ok_or_else(|| newer("sample type", sample_type))?;
        let coder = (Coder::KNOWN.iter().find(|known| known.id() == coder))
            .ok_or_else(|| newer("coder", coder))?;
        let lossy = (mode != Mode::Lossless.id())
            .then(|| Mode::lossy_from_id(mode).ok_or_else(|| newer("mode", mode)))
            .transpose()?;
        if flags & !(HAS_CHANNELS | IS_VERSION_2 | IS_ARCHIVE | LACKS_Z | LACKS_Y) != 0 {
            return Err(newer("header flag", flags));
        }
        if stated != version {
            return Err(Error::damaged(
                "its header is of another version than its first bytes say",
            ));
        }
        let shape = (0..axes).map(|_| bytes.varint()).collect::<Result<Vec<_>>>()?;
        let layout =
            Layout::new(&shape, flags & HAS_CHANNELS != 0, *sample_type).map_err(|error| {
                match error {
                    Error::InvalidShape(_) => Error::damaged(error.to_string()),
                    other => other,
                }
            })?;
        let layout =
            layout.with_spatial_axes(3 - (flags & (LACKS_Z | LACKS_Y)).count_ones() as usize);
        layout.check(limits)?;
        let mut brick = [0; 5];
        for side in &mut brick {
            *side = bytes.varint()?;
        }
        let mut real = || bytes.array().map(f64::from_le_bytes);
        let (mode, limit) = match lossy {
            Some(lossy) => (
                lossy(real()?).validate().map_err(|error| Error::damaged(error.to_string()))?,
                real()?,
            ),
            None => (Mode::Lossless, 0.0),
        };
        bytes.finish()?;
        let grid = BrickGrid::new(layout.extent(), brick)
            .ok_or_else(|| Error::damaged(format!("bricks of {brick:?} do not suit {shape:?}")))?;
        Ok(Self {
            version,
            layout,
            grid,
            coder: *coder,
            mode,
            limit,
            is_archive: flags & IS_ARCHIVE != 0,
        })
    }
}
