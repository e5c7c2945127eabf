//! Rewrites a compressed DICOM file in the explicit little-endian syntax.

use dicom_core::VR;
use dicom_dictionary_std::tags;

use super::file::{self, Changes, EXPLICIT_LITTLE, File, text};
use super::pixels::Pixels;
use crate::base::Limits;
use crate::base::memory::zeros;
use crate::base::threads::try_map;
use crate::io::archive::packing::ByteOrder;
use crate::io::compression::{self, Stream, jpeg, jpeg_ls};
use crate::io::formats::jpeg2000;
use crate::{Error, Result, SampleType};

const DEFLATED: &str = "1.2.840.10008.1.2.1.99";

#[derive(Clone, Copy, PartialEq, Eq)]
enum Codec {
    None,
    Deflate,
    Rle,
    Jpeg,
    JpegLs,
    Jpeg2000,
}

/// The codec, its name, and whether it always loses.
fn identify(syntax: &str) -> Result<(Codec, &'static str, bool)> {
    let unsupported = |name: &str| Err(Error::Unsupported(format!("DICOM in {name} ({syntax})")));
    Ok(match syntax.strip_prefix("1.2.840.10008.1.2.").unwrap_or_default() {
        "1.98" => (Codec::None, "encapsulation", false),
        "8.1" => (Codec::Deflate, "deflate", false),
        "5" => (Codec::Rle, "RLE", false),
        "4.50" | "4.51" | "4.53" | "4.55" => (Codec::Jpeg, "JPEG", true),
        "4.57" | "4.70" => (Codec::Jpeg, "lossless JPEG", false),
        "4.80" | "4.81" => (Codec::JpegLs, "JPEG-LS", false),
        "4.90" | "4.91" => (Codec::Jpeg2000, "JPEG 2000", false),
        "4.201" | "4.202" | "4.203" => (Codec::Jpeg2000, "HTJ2K", false),
        "4.92" | "4.93" => return unsupported("multi-component JPEG 2000"),
        "4.110" | "4.111" | "4.112" => return unsupported("JPEG XL"),
        video if video.starts_with("4.10") => return unsupported("MPEG or HEVC video"),
        _ => return unsupported("an unknown transfer syntax"),
    })
}

/// The file with its data set inflated, if it was deflated.
pub fn inflate(bytes: &[u8]) -> Result<Option<Vec<u8>>> {
    let (meta, start) = file::meta_group(bytes)?;
    if meta.text(tags::TRANSFER_SYNTAX_UID) != DEFLATED {
        return Ok(None);
    }
    let plain = [&bytes[..start], &Stream::Deflate.decode(&bytes[start..], usize::MAX)?].concat();
    File::parse(&plain)?.edited(explicit_little()).map(Some)
}

fn explicit_little() -> Changes {
    Changes::from([(tags::TRANSFER_SYNTAX_UID, text(VR::UI, EXPLICIT_LITTLE))])
}

/// The file with its pixels decoded and the name of their compression, if they had one.
pub fn decode_pixels(
    file: &File<'_>,
    threads: usize,
    limits: &Limits,
) -> Result<Option<(Vec<u8>, &'static str)>> {
    if !file.pixels().is_some_and(|pixels| pixels.is_delimited()) {
        return Ok(None);
    }
    let syntax = file.meta.text(tags::TRANSFER_SYNTAX_UID);
    let (mut changes, name) = decoding_changes(file, &syntax, threads, limits)?;
    changes.extend(explicit_little());
    Ok(Some((file.edited(changes)?, name)))
}

/// What changes in a body whose pixels are decoded from `syntax`, and the name of that.
pub fn decoding_changes(
    file: &File<'_>,
    syntax: &str,
    threads: usize,
    limits: &Limits,
) -> Result<(Changes, &'static str)> {
    let (codec, name, mut is_lossy) = identify(syntax)?;
    let pixels = Pixels::of(file)?;
    let (frame, size, bits) = (pixels.frame, pixels.sample_type.size(), pixels.packing.bits);
    let frame_bytes = (frame.samples() * bits).div_ceil(8);
    limits.check_expansion(
        (frame_bytes as u64).saturating_mul(pixels.frames as u64),
        file.body.bytes.len(),
    )?;
    let photometric = file.body.text(tags::PHOTOMETRIC_INTERPRETATION);

    let decode = |(number, parts): (usize, &Vec<&[u8]>)| {
        let (coded, mut is_rgb, mut is_lossy) = (parts.concat(), false, false);
        let mut plain = match codec {
            Codec::None => coded,
            Codec::Deflate => Stream::Deflate.decode(&coded, frame_bytes)?,
            Codec::Rle => run_lengths(&coded, &pixels)?,
            _ => {
                let picture = match codec {
                    Codec::Jpeg => jpeg::decode(&coded, &[], frame, photometric.starts_with("YBR")),
                    Codec::JpegLs => jpeg_ls::decode(&coded, frame),
                    _ => jpeg2000::decode(&coded, frame),
                }?;
                is_rgb = picture.is_rgb;
                is_lossy = match codec {
                    Codec::Jpeg2000 => jpeg2000::is_irreversible(&coded),
                    _ => !compression::is_lossless_jpeg(&coded),
                };
                picture.to_bytes(size, pixels.sample_type.is_signed())?
            }
        };
        // Single bits come either packed or one to a byte.
        if bits == 1 && plain.len() < frame.samples() && plain.len() >= frame_bytes {
            pixels.packing.decode(&mut plain, SampleType::U8, frame.samples());
        }
        if plain.len() < frame.samples() * size {
            return Err(Error::Truncated(format!(
                "frame {} of its {name} pixels is incomplete",
                number + 1
            )));
        }
        plain.truncate(frame.samples() * size);
        Ok((plain, is_rgb, is_lossy))
    };
    let (mut samples, mut is_rgb) = (Vec::new(), false);
    // A few at a time, as they are copied.
    for batch in Vec::from_iter(frames(file, pixels.frames)?.iter().enumerate()).chunks(8 * threads)
    {
        for (plain, is_own_rgb, is_own_lossy) in try_map(threads, batch.iter().copied(), decode)? {
            samples.extend(plain);
            (is_rgb, is_lossy) = (is_rgb || is_own_rgb, is_lossy || is_own_lossy);
        }
    }
    if bits == 1 {
        pixels.packing.encode(&mut samples, SampleType::U8);
    }

    let mut changes = Changes::new();
    changes.insert(tags::PIXEL_DATA, Some((if bits > 8 { VR::OW } else { VR::OB }, samples)));
    for tag in [
        tags::EXTENDED_OFFSET_TABLE,
        tags::EXTENDED_OFFSET_TABLE_LENGTHS,
        tags::ENCAPSULATED_PIXEL_DATA_VALUE_TOTAL_LENGTH,
    ] {
        changes.insert(tag, None);
    }
    if pixels.is_planar && !matches!(codec, Codec::None | Codec::Deflate) {
        changes.insert(tags::PLANAR_CONFIGURATION, Some((VR::US, vec![0, 0])));
    }
    if is_rgb || matches!(&*photometric, "YBR_RCT" | "YBR_ICT") {
        changes.insert(tags::PHOTOMETRIC_INTERPRETATION, text(VR::CS, "RGB"));
    } else if photometric == "YBR_FULL_422" {
        changes.insert(tags::PHOTOMETRIC_INTERPRETATION, text(VR::CS, "YBR_FULL"));
    }
    // The transfer syntax may have been the only sign of the loss.
    if is_lossy {
        changes.insert(tags::LOSSY_IMAGE_COMPRESSION, text(VR::CS, "01"));
    }
    Ok((changes, name))
}

/// The fragments of each frame.
fn frames<'a>(file: &File<'a>, count: usize) -> Result<Vec<Vec<&'a [u8]>>> {
    let items = file.body.contents(tags::PIXEL_DATA)?;
    let [table, fragments @ ..] = &*items.elements else {
        return Err(Error::damaged("its compressed DICOM pixels are empty"));
    };
    let offsets = items.bytes[table.value.clone()].chunks(4);
    let offsets: Vec<_> = offsets.map(|offset| ByteOrder::Little.number(offset) as usize).collect();
    let mut frames: Vec<Vec<&[u8]>> = Vec::new();
    for fragment in fragments {
        let bytes = &items.bytes[fragment.value.clone()];
        let begins_frame = match count {
            1 => false,
            _ if fragments.len() == count => true,
            _ if offsets.len() == count => {
                offsets.get(frames.len()) == Some(&(fragment.span.start - table.span.end))
            }
            _ => bytes.starts_with(&[0xff, 0xd8, 0xff]) || bytes.starts_with(jpeg2000::SIGNATURE),
        };
        match frames.last_mut() {
            Some(frame) if !begins_frame => frame.push(bytes),
            _ => frames.push(vec![bytes]),
        }
    }
    if frames.len() != count {
        return Err(Error::damaged(format!(
            "it has {} compressed frames, but says {count}",
            frames.len()
        )));
    }
    Ok(frames)
}

/// RLE holds a segment for each byte of each channel, the highest byte first.
fn run_lengths(coded: &[u8], pixels: &Pixels) -> Result<Vec<u8>> {
    let invalid = || Error::damaged("its RLE segments are invalid");
    let header = coded.get(..64).ok_or_else(invalid)?;
    let field = |index: usize| ByteOrder::Little.number(&header[4 * index..][..4]) as usize;
    let (size, length) = (pixels.sample_type.size(), pixels.frame.width * pixels.frame.height);
    let count = size * pixels.frame.channels;
    if field(0) != count || count > 15 {
        return Err(invalid());
    }
    let segment = |index: usize| {
        let end = if index + 1 < count { field(index + 2) } else { coded.len() };
        Ok(compression::unpack_bits(coded.get(field(index + 1)..end).ok_or_else(invalid)?, length))
    };
    let segments = (0..count).map(segment).collect::<Result<Vec<_>>>()?;
    let decoded = segments.iter().map(Vec::len).min().unwrap_or(0);
    let mut plain = zeros(decoded * count)?;
    for (index, segment) in segments.iter().enumerate() {
        let slots = plain.iter_mut().skip(index ^ (size - 1)).step_by(count);
        slots.zip(segment).for_each(|(slot, &byte)| *slot = byte);
    }
    Ok(plain)
}
