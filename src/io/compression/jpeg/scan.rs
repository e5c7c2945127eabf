//! The coded data of a scan, unit by unit.

use super::colour::Plane;
use super::{Canvas, Tables, block};
use crate::Result;
use crate::io::compression::bits::{Bits, Stuffing};
use crate::io::compression::markers::{Markers, ScanHeader, invalid};

pub fn decode(
    canvas: &mut Canvas,
    tables: &Tables,
    header: &ScanHeader,
    markers: &mut Markers<'_>,
) -> Result<()> {
    let (components, [predictor, _, point_transform]) = header;
    let (shift, precision) = (usize::from(point_transform & 15), canvas.precision);
    if canvas.is_lossless && (!(1..=7).contains(predictor) || shift >= precision) {
        return Err(invalid("lossless predictor"));
    }
    // Alone in a scan, a component is coded block by block, and not in whole units.
    let is_alone = components.len() == 1;
    let [across, down] = match is_alone && !canvas.is_lossless {
        true => canvas.planes[components[0].0].size.map(|side| side.div_ceil(8)),
        false => canvas.units,
    };
    let total = across * down;
    let interval = if tables.restart_interval == 0 { total } else { tables.restart_interval };
    for first in (0..total).step_by(interval) {
        let (mut bits, mut dc) = (Bits::new(markers.interval(1), Stuffing::ZeroByte), [0; 4]);
        for unit in first..total.min(first + interval) {
            for (&(index, selectors), dc) in components.iter().zip(&mut dc) {
                let plane = &mut canvas.planes[index];
                let codes = [
                    &tables.codes[0][usize::from(selectors >> 4 & 3)],
                    &tables.codes[1][usize::from(selectors & 3)],
                ];
                if canvas.is_lossless {
                    let guess = match unit - first {
                        0 => 1 << (precision - shift - 1),
                        done => {
                            predict(plane, unit, if done < across { 1 } else { *predictor }, done)
                        }
                    };
                    plane.samples[unit] = (guess + codes[0].difference(&mut bits)?) as u16;
                    continue;
                }
                let steps = tables.steps.get(plane.steps_table).and_then(Option::as_ref);
                let steps = steps.ok_or_else(|| invalid("quantisation table"))?;
                let [wide, high] = if is_alone { [1, 1] } else { plane.blocks };
                for inner in 0..wide * high {
                    let (x, y) =
                        (unit % across * wide + inner % wide, unit / across * high + inner / wide);
                    let rows = block::inverse_transform(
                        &block::coefficients(&mut bits, codes, steps, dc)?,
                        precision,
                    );
                    for (line, row) in (8 * y..).zip(rows) {
                        plane.samples[line * plane.stride + 8 * x..][..8].copy_from_slice(&row);
                    }
                }
            }
        }
    }
    if canvas.is_lossless && shift > 0 {
        for &(index, _) in components {
            canvas.planes[index].samples.iter_mut().for_each(|sample| *sample <<= shift);
        }
    }
    Ok(())
}

/// `done` samples have been decoded since the last restart, and the first row has only the left.
fn predict(plane: &Plane, at: usize, predictor: u8, done: usize) -> i32 {
    let back = |distance: usize| i32::from(plane.samples[at - distance]);
    if done >= plane.stride && at.is_multiple_of(plane.stride) {
        return back(plane.stride);
    }
    if predictor == 1 {
        return back(1);
    }
    let (left, above, corner) = (back(1), back(plane.stride), back(plane.stride + 1));
    match predictor {
        2 => above,
        3 => corner,
        4 => left + above - corner,
        5 => left + ((above - corner) >> 1),
        6 => above + ((left - corner) >> 1),
        _ => (left + above) >> 1,
    }
}
