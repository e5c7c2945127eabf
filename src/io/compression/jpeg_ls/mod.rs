//! JPEG-LS (ITU-T T.87), lossless and near-lossless, in all three interleave modes.

mod model;

use model::Model;

use super::bits::{Bits, Stuffing};
use super::markers::{self, Markers, RESTART_INTERVAL, START_OF_SCAN, invalid, word};
use super::{Frame, Picture};
use crate::base::memory::zeros;
use crate::{Error, Result};

const START_OF_FRAME: u8 = 0xf7;
const PRESETS: u8 = 0xf8;
const BY_SAMPLE: u8 = 2;

pub fn decode(bytes: &[u8], wanted: Frame) -> Result<Picture> {
    let unsupported = |what: &str| Err(Error::Unsupported(format!("JPEG-LS with {what}")));
    let mut markers = Markers::new(bytes)?;
    let mut picture = Picture { samples: Vec::new(), precision: 0, is_rgb: false };
    let (mut frame, mut pending, mut presets, mut restart_rows) = (wanted, Vec::new(), [0; 5], 0);
    while let Some((marker, body)) = markers.segment()? {
        match (marker, body) {
            (START_OF_FRAME, _) if pending.is_empty() => {
                let components;
                (picture.precision, frame, components) = markers::frame_header(body)?;
                wanted.admit(frame, "JPEG-LS")?;
                if frame.channels > 1 && components.iter().any(|component| component[1] != 0x11) {
                    return unsupported("subsampled components");
                }
                pending = components.iter().map(|component| Some(component[0])).collect();
                picture.samples = zeros(frame.samples())?;
            }
            (PRESETS, [1, fields @ ..]) if fields.len() == 10 => {
                presets = std::array::from_fn(|at| word(fields[2 * at], fields[2 * at + 1]) as i32);
            }
            (PRESETS, _) => return unsupported("a mapping table or an oversize frame"),
            (0xe8, [b'm', b'r', b'f', b'x', 1..=255]) => {
                return unsupported("an HP colour transform");
            }
            (RESTART_INTERVAL, [.., high, low]) => restart_rows = word(*high, *low),
            (START_OF_SCAN, _) => {
                let (listed, [near, interleave, shift]) = markers::scan_header(body, &mut pending)?;
                if shift != 0 {
                    return unsupported("a point transform");
                }
                let model = Model::new(picture.precision, near.into(), presets)?;
                let components: Vec<_> = listed.iter().map(|component| component.0).collect();
                let together = if interleave == BY_SAMPLE { components.len() } else { 1 };
                let rows = if restart_rows == 0 { frame.height } else { restart_rows };
                for band in picture.samples.chunks_mut(rows * frame.width * frame.channels) {
                    let bits = Bits::new(markers.interval(), Stuffing::ZeroBit);
                    decode_band(
                        model.clone(),
                        bits,
                        frame,
                        components.chunks(together).collect(),
                        band,
                    )?;
                }
            }
            _ => {}
        }
    }
    if pending.is_empty() || pending.iter().any(Option::is_some) {
        return Err(Error::Truncated("its JPEG-LS picture is incomplete".into()));
    }
    Ok(picture)
}

/// The last two rows of components that are coded together, with a pixel of border at each end.
struct Lines {
    above: Vec<i32>,
    current: Vec<i32>,
    components: usize,
    run_index: usize,
}

fn decode_band(
    mut model: Model,
    mut bits: Bits<'_>,
    frame: Frame,
    groups: Vec<&[usize]>,
    band: &mut [i32],
) -> Result<()> {
    let blank = |group: &&[usize]| {
        let line = vec![0; (frame.width + 2) * group.len()];
        Lines { above: line.clone(), current: line, components: group.len(), run_index: 0 }
    };
    let mut states: Vec<Lines> = groups.iter().map(blank).collect();
    for row in band.chunks_mut(frame.width * frame.channels) {
        for (group, lines) in groups.iter().zip(&mut states) {
            lines.decode_row(&mut model, &mut bits)?;
            for (pixel, decoded) in
                row.chunks_mut(frame.channels).zip(lines.current.chunks(group.len()).skip(1))
            {
                group.iter().zip(decoded).for_each(|(&channel, &sample)| pixel[channel] = sample);
            }
        }
    }
    Ok(())
}

impl Lines {
    fn decode_row(&mut self, model: &mut Model, bits: &mut Bits<'_>) -> Result<()> {
        let (step, end) = (self.components, self.current.len() - self.components);
        std::mem::swap(&mut self.above, &mut self.current);
        self.above.copy_within(end - step..end, end);
        self.current[..step].copy_from_slice(&self.above[step..2 * step]);
        let mut at = step;
        while at < end {
            let mut contexts = [0; 4];
            for (context, own) in contexts.iter_mut().zip(at..at + step) {
                *context = model.context(self.neighbours(own), self.above[own + step]);
            }
            if contexts == [0; 4] {
                at = self.decode_run(at, model, bits)?;
                continue;
            }
            for (context, own) in contexts.into_iter().zip(at..at + step) {
                self.current[own] = model.regular(context, self.neighbours(own), bits)?;
            }
            at += step;
        }
        Ok(())
    }

    /// The samples to the left, above, and above to the left.
    fn neighbours(&self, at: usize) -> [i32; 3] {
        [self.current[at - self.components], self.above[at], self.above[at - self.components]]
    }

    /// Repeats the pixel before `start`, and returns the position after the run and what ends it.
    fn decode_run(
        &mut self,
        start: usize,
        model: &mut Model,
        bits: &mut Bits<'_>,
    ) -> Result<usize> {
        let order = |index: usize| match index {
            ..16 => index / 4,
            16..24 => index / 2 - 4,
            _ => index - 16,
        };
        let (step, end, mut at) = (self.components, self.current.len() - self.components, start);
        while at < end && bits.take(1)? == 1 {
            at += step << order(self.run_index);
            self.run_index = (self.run_index + usize::from(at <= end)).min(31);
        }
        let is_interrupted = at < end;
        if is_interrupted {
            at += step * bits.take(order(self.run_index))? as usize;
            if at >= end {
                return Err(invalid("JPEG-LS run"));
            }
        }
        (start..at.min(end)).for_each(|own| self.current[own] = self.current[own - step]);
        if is_interrupted {
            for own in at..at + step {
                let [left, above, _] = self.neighbours(own);
                self.current[own] =
                    model.interruption(left, above, step == 1, order(self.run_index), bits)?;
            }
            self.run_index = self.run_index.saturating_sub(1);
        }
        Ok(at + step)
    }
}
