//! Compresses with the `vq` coder, and notes in the file what error that has left.

use std::io::{self, Write};

use super::output::Whole;
use super::rate;
use super::settings::Settings;
use crate::choose::Goal;
use crate::engine::{Encoded, encode_bricks};
use crate::format::container::Header;
use crate::{Error, Result};

/// Three `f64`: the value range, the RMSE and the largest error.
pub const ERRORS_ATTACHMENT: &str = "voxwave.errors";

/// Returns the size of the stream.
pub fn compress(
    settings: &Settings,
    whole: &Whole<'_, '_>,
    header: &Header,
    goal: &Goal,
    out: &mut (dyn Write + Send),
) -> Result<u64> {
    let (samples, bits) = (
        header.layout.shape().iter().product::<usize>() as f64,
        header.mode.setting().unwrap_or(0.0),
    );
    let (bricks, quiet) = (Vec::from_iter(header.grid.bricks()), settings.for_trials());
    let write = |bricks: &[Encoded], errors: [f64; 3], out: &mut (dyn Write + Send)| {
        let mut attachments = whole.attachments.to_vec();
        attachments.retain(|own| own.0 != ERRORS_ATTACHMENT);
        attachments.push((ERRORS_ATTACHMENT.into(), errors.map(f64::to_le_bytes).concat()));
        Whole::new(whole.volume, &attachments).copy(&quiet, header, bricks, out)
    };
    let empty = Vec::from_iter(bricks.iter().map(|&brick| Encoded {
        brick,
        segments: vec![Vec::new()],
        span: [0; 2],
    }));
    let (most, framing) =
        ((bits * samples / 8.0).floor(), write(&empty, [0.0; 3], &mut io::sink())? as f64);
    let (goal, mut coded) =
        (Goal { fixed_bits: 8.0 * (most - framing) / samples, ..goal.clone() }, Vec::new());
    let (workers, mut report) =
        (settings.workers(bricks.len())?, settings.reporter(&header.layout));
    encode_bricks(&settings.device, workers, whole.volume, &bricks, &goal, &mut |own| {
        report(&own.brick);
        coded.push(own);
        Ok(())
    })?;
    let size = write(&coded, [0.0; 3], &mut io::sink())? as f64;
    if size > most {
        let least = 8.0 * size / samples;
        return Err(Error::InvalidSetting(format!(
            "{bits} bits per sample are too few for vq; this volume and its header need about {least:.5}"
        )));
    }
    let errors = whole.errors(&quiet, header, &goal.data, &coded)?;
    write(&coded, [rate::range(header, &goal), errors.rmse(), errors.largest], out)
}
