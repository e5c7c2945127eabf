//! New MRC 2014 files.

use std::io::Write;

use mrc::{FileEndian, Header};

use super::cell;
use super::read::{HEADER_BYTES, LOSSY, MODES, VOLUME_STACK};
use crate::io::archive::packing::{ByteOrder, Packing};
use crate::io::archive::plain::{self, PIECE_BYTES};
use crate::io::formats::planes;
use crate::io::image::Image;
use crate::io::tiles::{Samples, in_pieces};
use crate::{Error, Result, SampleType};

/// The mode, and the channels that it lacks.
fn mode(image: &Image) -> Result<(i32, usize)> {
    let (kind, channels) = (image.samples().sample_type(), image.layout()?.extent()[4]);
    let with = |count| MODES.iter().find(|own| (own.1, own.2) == (kind, count)).map(|own| own.0);
    let complex = with(2).filter(|_| image.geometry.is_complex() && channels == 2);
    let found = complex.map(|mode| (mode, 1)).or(with(1).map(|mode| (mode, channels)));
    found.ok_or_else(|| Error::Unsupported(format!("MRC cannot hold {kind}")))
}

pub fn remarks(image: &Image) -> Vec<&'static str> {
    let mut header = Header::new();
    [header.nx, header.ny, header.mz] = [1; 3];
    let is_stacked = image
        .layout()
        .is_ok_and(|own| own.extent()[4] > 1 + usize::from(image.geometry.is_complex()));
    let remarks = [
        (
            !cell::describe(&mut header, &image.geometry),
            "MRC cannot hold the orientation; the spacing is kept",
        ),
        (is_stacked, "the channels are written as a stack, one after another"),
        (image.seconds_a_frame().is_some(), "MRC cannot hold the step in time"),
    ];
    remarks.into_iter().filter(|own| own.0).map(|own| own.1).collect()
}

pub fn write(image: &Image, samples: Samples<'_>, out: &mut dyn Write) -> Result<()> {
    let (layout, (mode, channels)) = (image.layout()?, mode(image)?);
    let ([frames, depth, height, width, parts], kind) = (layout.extent(), layout.sample_type());
    let sides = [width, height, channels * frames * depth, depth].map(i32::try_from);
    let [Ok(nx), Ok(ny), Ok(nz), Ok(mz)] = sides else {
        return Err(Error::Unsupported(format!(
            "MRC cannot hold {:?}; write .npy",
            layout.shape()
        )));
    };
    let mut header = Header::new();
    [header.nx, header.ny, header.nz, header.mz, header.mode] = [nx, ny, nz, mz, mode];
    header.ispg = match layout.spatial_axes() {
        3 if nz > mz => VOLUME_STACK,
        3 => 1,
        _ => 0,
    };
    cell::describe(&mut header, &image.geometry);
    if header.ispg != 1 && header.mz != mz {
        // The depth of a stack's volumes is in the field that a permuted cell needs.
        header.zlen *= mz as f32 / header.mz as f32;
        header.mz = mz;
    }
    // These say that they are unknown.
    let unknown = [0.0, -1.0, -2.0, -1.0];
    let found = (parts == channels).then(|| statistics(samples, kind)).transpose()?;
    [header.dmin, header.dmax, header.dmean, header.rms] =
        found.filter(|own| own.iter().all(|number| number.is_finite())).unwrap_or(unknown);
    header.set_nversion(20141);
    header.set_file_endian(FileEndian::LittleEndian);
    if image.ever_lossy() {
        header.add_label(LOSSY);
    }
    let mut bytes = [0; HEADER_BYTES];
    header.encode_to_bytes(&mut bytes);
    out.write_all(&bytes)?;
    planes::write(samples, kind, channels, Packing::plain(kind, ByteOrder::Little), out)
}

/// The least and the greatest value, the mean and the deviation, by which viewers set their contrast.
fn statistics(samples: Samples<'_>, kind: SampleType) -> Result<[f32; 4]> {
    const LANES: usize = 8;
    let (mut reals, mut shift, mut count) = (Vec::new(), None, 0.0);
    let [mut least, mut most, mut sums, mut squares] =
        [f64::MAX, f64::MIN, 0.0, 0.0].map(|own| [own; LANES]);
    in_pieces(samples, PIECE_BYTES / 8, |piece| {
        reals.clear();
        plain::to_reals(piece, kind, &mut reals);
        // Around the first value, the squares do not drown a small deviation.
        let shift = *shift.get_or_insert(reals[0]);
        let mut add = |group: &[f64]| {
            for (lane, &value) in group.iter().enumerate().take(LANES) {
                least[lane] = if value < least[lane] { value } else { least[lane] };
                most[lane] = if value > most[lane] { value } else { most[lane] };
                sums[lane] += value - shift;
                squares[lane] += (value - shift) * (value - shift);
            }
        };
        let (groups, rest) = reals.as_chunks::<LANES>();
        groups.iter().for_each(|group| add(group));
        add(rest);
        count += reals.len() as f64;
        Ok(())
    })?;
    let [mean, square] = [sums, squares].map(|own| own.iter().sum::<f64>() / count);
    let ends =
        [least.into_iter().fold(f64::MAX, f64::min), most.into_iter().fold(f64::MIN, f64::max)];
    Ok([ends[0], ends[1], shift.unwrap_or(0.0) + mean, (square - mean * mean).max(0.0).sqrt()]
        .map(|own| own as f32))
}
