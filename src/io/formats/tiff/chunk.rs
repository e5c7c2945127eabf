//! Undoes the compression and the predictor of a strip or tile.

use std::borrow::Cow;

use super::directory::{Directory, ends_early, tag};
use super::page::{JPEG, Page, UNCOMPRESSED, YCBCR};
use crate::base::memory::zeros;
use crate::io::archive::packing::{ByteOrder, Packing};
use crate::io::compression::fax::{self, Fax};
use crate::io::compression::{self, Stream, jpeg};
use crate::io::formats::jpeg2000;
use crate::{Error, Result};

#[derive(Clone, Copy)]
pub enum Codec {
    None,
    Stream(Stream),
    PackBits,
    Fax(Fax),
    Jpeg,
    Jpeg2000,
}

impl Codec {
    pub fn of(page: &Page, directory: &Directory<'_>) -> Result<Self> {
        let unsupported = |name: &str| {
            Err(Error::Unsupported(format!("TIFF compression {} ({name})", page.compression)))
        };
        Ok(match page.compression {
            UNCOMPRESSED => Self::None,
            2..=4 if page.packing.bits * page.chunk.channels != 1 => {
                return unsupported("CCITT on more than one bit");
            }
            2 => Self::Fax(Fax::ModifiedHuffman),
            3 => Self::Fax(Fax::Group3 {
                is_two_dimensional: directory.number(tag::GROUP_3_OPTIONS, 0)? & 1 == 1,
            }),
            4 => Self::Fax(Fax::Group4),
            5 => Self::Stream(Stream::Lzw),
            JPEG => Self::Jpeg,
            8 | 32946 => Self::Stream(Stream::Zlib),
            32773 => Self::PackBits,
            33004 | 33005 | 34712 => Self::Jpeg2000,
            34925 => Self::Stream(Stream::Xz),
            34926 | 50000 => Self::Stream(Stream::Zstd),
            6 => return unsupported("old-style JPEG"),
            33003 => return unsupported("JPEG 2000 in YCbCr"),
            34676 | 34677 => return unsupported("SGI LogLuv"),
            34887 => return unsupported("LERC"),
            34933 => return unsupported("PNG"),
            22610 | 34934 => return unsupported("JPEG XR"),
            34927 | 50001 => return unsupported("WebP"),
            50002 | 52546 => return unsupported("JPEG XL"),
            _ => return unsupported("unknown"),
        })
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::None => "a floating-point predictor or omitted tiles",
            Self::Stream(stream) => stream.name(),
            Self::PackBits => "PackBits",
            Self::Fax(_) => "CCITT fax coding",
            Self::Jpeg => "JPEG",
            Self::Jpeg2000 => "JPEG 2000",
        }
    }
}

/// The rows of a strip or tile, with no predictor and in the usual fill order. `coded` is `None`
/// if its bytes lie outside the file.
pub fn decode(
    page: &Page,
    directory: &Directory<'_>,
    codec: Codec,
    number: usize,
    coded: Option<&[u8]>,
) -> Result<Vec<u8>> {
    let (size, rows) = (page.chunks[number].1, page.place(number).height);
    let (row_bytes, row_samples) =
        (page.row_bytes(page.chunk.width), page.chunk.width * page.chunk.channels);
    let whole = row_bytes * if page.is_tiled { page.chunk.height } else { rows };
    if size == 0 {
        if !matches!(directory.values(tag::NO_DATA)?.0, b"" | b"0\0") {
            return Err(Error::Unsupported("TIFF with omitted tiles and a no-data value".into()));
        }
        return zeros(whole);
    }
    let mut coded = Cow::from(coded.ok_or_else(ends_early)?);
    if page.packing.is_reversed && !matches!(codec, Codec::Jpeg | Codec::Jpeg2000) {
        coded.to_mut().iter_mut().for_each(|byte| *byte = byte.reverse_bits());
    }
    let plain_packing = Packing { is_reversed: false, difference: 0, ..page.packing };
    let mut plain = match codec {
        Codec::None => coded[..coded.len().min(whole)].to_vec(),
        Codec::Stream(stream) => stream.decode(&coded, whole)?,
        Codec::PackBits => compression::unpack_bits(&coded, whole),
        Codec::Fax(kind) => fax::decode(kind, &coded, page.chunk.width, rows)?,
        Codec::Jpeg | Codec::Jpeg2000 => {
            let picture = match codec {
                Codec::Jpeg => jpeg::decode(
                    &coded,
                    directory.values(tag::JPEG_TABLES)?.0,
                    page.chunk,
                    page.photometric == YCBCR,
                ),
                _ => jpeg2000::decode(&coded, page.chunk),
            }?;
            let samples =
                picture.to_bytes(page.sample_type.size(), page.sample_type.is_signed())?;
            respell(&samples, row_samples * page.sample_type.size(), |row| {
                plain_packing.encode(row, page.sample_type)
            })
        }
    };
    if plain.len() < rows * row_bytes {
        return Err(Error::Truncated(format!("TIFF strip or tile {number} is incomplete")));
    }
    plain.resize(whole, 0);
    match page.predictor {
        0 | 1 => Ok(plain),
        2 => Ok(respell(&plain, row_bytes, |row| {
            // Floats are differenced as integers, and must not pass through a conversion.
            let unsigned = crate::io::archive::plain::sample_type(
                'u',
                page.packing.bits.div_ceil(8).next_power_of_two(),
            );
            let unsigned = unsigned.unwrap_or(page.sample_type);
            Packing { is_reversed: false, ..page.packing }.decode(row, unsigned, row_samples);
            plain_packing.encode(row, unsigned);
        })),
        3 if page.sample_type.is_float() => {
            Ok(respell(&plain, row_bytes, |row| undo_float_predictor(row, page, directory.order)))
        }
        other => Err(Error::Unsupported(format!(
            "TIFF predictor {other} on {} samples",
            page.sample_type
        ))),
    }
}

fn respell(rows: &[u8], row_bytes: usize, change: impl Fn(&mut Vec<u8>)) -> Vec<u8> {
    let (mut changed, mut row) = (Vec::with_capacity(rows.len()), Vec::new());
    for old in rows.chunks_exact(row_bytes) {
        old.clone_into(&mut row);
        change(&mut row);
        changed.extend_from_slice(&row);
    }
    changed
}

/// The row holds differences of bytes: first the highest byte of every sample, then the next.
fn undo_float_predictor(row: &mut Vec<u8>, page: &Page, order: ByteOrder) {
    let (size, distance) = (page.packing.bits / 8, page.chunk.channels);
    for at in distance..row.len() {
        row[at] = row[at].wrapping_add(row[at - distance]);
    }
    let (count, flip) = (row.len() / size, if order == ByteOrder::Little { size - 1 } else { 0 });
    *row = (0..row.len()).map(|at| row[((at % size) ^ flip) * count + at / size]).collect();
}
