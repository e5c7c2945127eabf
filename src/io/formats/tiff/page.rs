//! One page of a TIFF file, and the strips or tiles that hold its samples.

use super::directory::{Directory, tag};
use crate::geometry::Meaning;
use crate::io::archive::packing::{ByteOrder, Packing};
use crate::io::archive::plain;
use crate::io::archive::run::Run;
use crate::io::compression::Frame;
use crate::{Error, Result, SampleType};

pub const UNCOMPRESSED: usize = 1;
pub const JPEG: usize = 7;
pub const RGB: usize = 2;
pub const YCBCR: usize = 6;
const COMPLEX_FLOAT: usize = 6;

#[derive(Clone)]
pub struct Page {
    pub frame: Frame,
    pub sample_type: SampleType,
    /// The spelling of a row once it is uncompressed.
    pub packing: Packing,
    pub compression: usize,
    pub predictor: usize,
    pub photometric: usize,
    pub meaning: Meaning,
    /// The size of a whole strip or tile; it has one channel in a planar file.
    pub chunk: Frame,
    pub is_tiled: bool,
    /// The offset and the size of each.
    pub chunks: Vec<(usize, usize)>,
}

/// The part of a page that one strip or tile covers.
pub struct Place {
    pub channel: usize,
    pub corner: [usize; 2],
    pub width: usize,
    pub height: usize,
}

/// What pages must share to be slices of one volume.
pub fn signature(directory: &Directory<'_>) -> [Option<usize>; 5] {
    [tag::WIDTH, tag::HEIGHT, tag::BITS, tag::CHANNELS, tag::SAMPLE_FORMAT]
        .map(|tag| directory.number(tag, 1).ok())
}

impl Page {
    pub fn of(directory: &Directory<'_>) -> Result<Self> {
        let unsupported = |what: String| Error::Unsupported(format!("TIFF with {what}"));
        let side = |tag, default| match directory.number(tag, default)? {
            side @ 1..=0x7fff_ffff => Ok(side),
            side => Err(Error::damaged(format!("TIFF tag {tag} is {side}"))),
        };
        let (mut bits, format) = (side(tag::BITS, 1)?, directory.number(tag::SAMPLE_FORMAT, 1)?);
        let mut frame = Frame {
            width: side(tag::WIDTH, 0)?,
            height: side(tag::HEIGHT, 0)?,
            channels: side(tag::CHANNELS, 1)?,
        };
        let (compression, photometric) = (
            directory.number(tag::COMPRESSION, UNCOMPRESSED)?,
            directory.number(tag::PHOTOMETRIC, 1)?,
        );
        let is_planar = directory.number(tag::PLANAR, 1)? == 2 && frame.channels > 1;
        if directory.numbers(tag::BITS)?.take(frame.channels).any(|own| own != bits) {
            return Err(unsupported("channels of different depths".into()));
        }
        if directory.number(tag::DEPTH, 1)? > 1 {
            return Err(unsupported("volumetric pages (ImageDepth)".into()));
        }
        if photometric == YCBCR
            && (compression != JPEG || is_planar)
            && directory.numbers(tag::SUBSAMPLING)?.take(2).ne([1, 1])
        {
            return Err(unsupported("subsampled YCbCr outside interleaved JPEG".into()));
        }
        let is_complex = format == COMPLEX_FLOAT && frame.channels == 1;
        if is_complex {
            (bits, frame.channels) = (bits / 2, 2);
        }
        let size = bits.div_ceil(8).next_power_of_two();
        let sample_type = match format {
            1 | 4 => plain::sample_type('u', size),
            2 => plain::sample_type('i', size),
            _ if (format == 3 || is_complex) && matches!(bits, 16 | 32 | 64) => {
                plain::sample_type('f', size.max(4))
            }
            _ => None,
        };
        let sample_type = sample_type.filter(|_| frame.channels <= u16::MAX.into());
        let sample_type = sample_type.ok_or_else(|| {
            unsupported(format!("{} x {bits}-bit samples of format {format}", frame.channels))
        })?;

        let is_tiled = directory.count(tag::TILE_WIDTH) > 0;
        let mut chunk = Frame { channels: if is_planar { 1 } else { frame.channels }, ..frame };
        if is_tiled {
            (chunk.width, chunk.height) = (side(tag::TILE_WIDTH, 0)?, side(tag::TILE_HEIGHT, 0)?);
        } else if let rows @ 1.. = directory.number(tag::ROWS_PER_STRIP, 0)? {
            chunk.height = rows.min(frame.height);
        }
        for Frame { width, height, channels } in [frame, chunk] {
            if (width * height).saturating_mul(channels) >> 48 != 0 {
                return Err(Error::damaged(format!("the TIFF claims {width} x {height} pixels")));
            }
        }
        let predictor = directory.number(tag::PREDICTOR, 1)?;
        let packing = Packing {
            bits,
            used_bits: bits,
            swap: if directory.order == ByteOrder::Big && bits == 8 * size { size } else { 1 },
            is_reversed: directory.number(tag::FILL_ORDER, 1)? == 2,
            shares_chroma: false,
            is_offset: false,
            swaps_nibbles: false,
            difference: if predictor == 2 { chunk.channels } else { 0 },
        };
        let meaning = match photometric {
            _ if is_complex => Meaning::Complex,
            0 => Meaning::Inverted,
            1 | 2 => Meaning::Plain,
            3 => Meaning::Palette,
            YCBCR if bits == 8 => Meaning::Ybr,
            _ => Meaning::OtherColours,
        };
        let mut page = Self {
            frame,
            sample_type,
            packing,
            compression,
            predictor,
            photometric,
            meaning,
            chunk,
            is_tiled,
            chunks: Vec::new(),
        };
        page.find_chunks(directory)?;
        Ok(page)
    }

    fn find_chunks(&mut self, directory: &Directory<'_>) -> Result<()> {
        let ([offsets, sizes], [across, down]) = (chunk_tags(directory), self.grid());
        let count = across * down * (self.frame.channels / self.chunk.channels);
        // Old writers leave the sizes out or at 0, and the decoders know when to stop.
        let mut sizes = directory.numbers(sizes)?;
        let is_stated =
            |size: &usize, offset| *size > 0 || offset == 0 || self.compression != UNCOMPRESSED;
        let with_size = |offset| {
            let size = sizes.next().filter(|size| is_stated(size, offset));
            (offset, size.unwrap_or(directory.bytes.len().saturating_sub(offset).max(1)))
        };
        self.chunks = directory.numbers(offsets)?.take(count).map(with_size).collect();
        if self.chunks.len() < count {
            return Err(Error::damaged(format!(
                "a TIFF page has {} of its {count} strips or tiles",
                self.chunks.len()
            )));
        }
        Ok(())
    }

    fn grid(&self) -> [usize; 2] {
        [self.frame.width.div_ceil(self.chunk.width), self.frame.height.div_ceil(self.chunk.height)]
    }

    pub fn place(&self, number: usize) -> Place {
        let [across, down] = self.grid();
        let (x, y) =
            (number % across * self.chunk.width, number / across % down * self.chunk.height);
        let (width, height) = (
            self.chunk.width.min(self.frame.width - x),
            self.chunk.height.min(self.frame.height - y),
        );
        Place { channel: number / (across * down), corner: [x, y], width, height }
    }

    pub fn row_bytes(&self, pixels: usize) -> usize {
        (pixels * self.chunk.channels * self.packing.bits).div_ceil(8)
    }

    /// Whether the file holds every sample as a [`Run`] can describe it.
    pub fn is_plain(&self) -> bool {
        self.compression == UNCOMPRESSED
            && self.predictor <= 2
            && self.chunks.iter().all(|chunk| chunk.1 > 0)
    }

    /// The runs of a plain page that starts at index `first` of an array, in which its rows, columns
    /// and samples are so far apart.
    pub fn runs(
        &self,
        first: usize,
        [down, across, along]: [usize; 3],
    ) -> impl Iterator<Item = Result<(usize, Run)>> {
        self.chunks.iter().enumerate().map(move |(number, &(offset, size))| {
            let Place { channel, corner: [x, y], width, height } = self.place(number);
            let (pitch, used) = (self.row_bytes(self.chunk.width), self.row_bytes(width));
            let needed = (height - 1) * pitch + used;
            if size < needed {
                return Err(plain::too_short(needed as u64, size));
            }
            Ok((
                offset,
                Run {
                    first: first + y * down + x * across + channel * along,
                    rows: vec![(height, down)],
                    row: vec![(width, across), (self.chunk.channels, along)],
                    gap: pitch - used,
                    packing: self.packing,
                },
            ))
        })
    }
}

/// The tags of the offsets and the sizes. Early tiled files use those of strips.
pub fn chunk_tags(directory: &Directory<'_>) -> [u16; 2] {
    match directory.count(tag::TILE_OFFSETS) {
        0 => [tag::STRIP_OFFSETS, tag::STRIP_SIZES],
        _ => [tag::TILE_OFFSETS, tag::TILE_SIZES],
    }
}
