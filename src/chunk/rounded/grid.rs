//! Equal cells, one of which begins at `start`. A cell's middle stands for all its samples.

use super::values::{Values, limits};
use crate::SampleType;
use crate::volume::Number;

/// Leaves room for rounding a cell's middle to the sample type, at 0.02 bits per sample.
const FLOAT_STEP_PER_ERROR: f64 = 2.0 * 63.0 / 64.0;
const MOST_FLOAT_CELLS: f64 = (1u64 << 52) as f64;

#[derive(Clone, Copy)]
pub enum Grid {
    Floats { step: f64, start: f64 },
    Integers { step: u64, start: u64 },
}

impl Grid {
    /// The widest that keeps the bound, or `None` if only exact samples do. The first fill value lies on
    /// a border, so that nothing is rounded to it. With none, 0 is a middle.
    pub fn within(bound: f64, kind: SampleType, fills: &Values) -> Option<Self> {
        match fills {
            Values::Floats(fills) => {
                let step = (bound * FLOAT_STEP_PER_ERROR).min(f64::MAX);
                let start = fills.first().map_or(-step / 2.0, |fill| fill % step);
                (step > 0.0).then_some(Self::Floats { step, start })
            }
            Values::Integers(fills, lowest) => {
                let reach = (bound as i128).min((1 << (8 * kind.size() - 1)) - 1);
                let (step, border) =
                    (2 * reach + 1, fills.first().map_or(-reach, |&own| lowest + i128::from(own)));
                (reach > 0).then_some(Self::Integers {
                    step: step as u64,
                    start: border.rem_euclid(step) as u64,
                })
            }
        }
    }

    pub fn to_bits(self) -> [u64; 2] {
        match self {
            Self::Floats { step, start } => [step, start].map(f64::to_bits),
            Self::Integers { step, start } => [step, start],
        }
    }

    pub fn from_bits([step, start]: [u64; 2], kind: SampleType) -> Option<Self> {
        if !kind.is_float() {
            return (step > 0).then_some(Self::Integers { step, start });
        }
        let [step, start] = [step, start].map(f64::from_bits);
        (step > 0.0).then_some(Self::Floats { step, start })
    }

    pub fn cells(self, values: &Values) -> Vec<i64> {
        match (self, values) {
            (Self::Floats { step, start }, Values::Floats(values)) => {
                let cell = |value: &f64| {
                    let place = (value - start) / step;
                    let place = if place.abs() < MOST_FLOAT_CELLS { place } else { 0.0 };
                    place as i64 - i64::from(place as i64 as f64 > place)
                };
                values.iter().map(cell).collect()
            }
            (Self::Integers { step, start }, Values::Integers(distances, lowest)) => {
                let before = lowest - i128::from(start);
                let first = before.div_euclid(step.into()) as i64;
                let second_start = step - before.rem_euclid(step.into()) as u64;
                let cell =
                    |own: &u64| first + (own / step) as i64 + i64::from(own % step >= second_start);
                distances.iter().map(cell).collect()
            }
            _ => unreachable!("a grid is made for one type"),
        }
    }

    /// Fills `out` with samples of `kind`.
    pub fn write_middles(self, cells: &[i64], kind: SampleType, out: &mut [u8]) {
        match self {
            Self::Floats { step, start } => with_sample_type!(kind, T => {
                let middle = |cell: i64| T::from_real((cell as f64 + 0.5) * step + start);
                bytemuck::cast_slice_mut(out).iter_mut().zip(cells).for_each(|(own, &cell)| *own = middle(cell));
            }),
            Self::Integers { step, start } => {
                let ([lowest, highest], first) =
                    (limits(kind), i128::from(start) + i128::from(step / 2));
                // The type's limits cut the outermost cells, perhaps before their middles.
                let middle = |cell: i64| {
                    (i128::from(cell) * i128::from(step))
                        .saturating_add(first)
                        .clamp(lowest, highest)
                };
                let key =
                    |cell: i64| kind.finite_keys()[0].wrapping_add((middle(cell) - lowest) as i64);
                with_sample_type!(kind, T => {
                    bytemuck::cast_slice_mut(out).iter_mut().zip(cells).for_each(|(own, &cell)| *own = T::from_key(key(cell)));
                })
            }
        }
    }

    /// Whether each sample must be kept as it is, given the middle of its cell.
    pub fn misfits(
        self,
        [samples, middles]: [&Values; 2],
        cells: &[i64],
        bound: f64,
        fills: &Values,
    ) -> Vec<bool> {
        let mut misfits = vec![false; cells.len()];
        let mut add = |more: &mut dyn Iterator<Item = bool>| {
            misfits.iter_mut().zip(more).for_each(|(own, more)| *own |= more)
        };
        if let (Values::Floats(own), Values::Floats(rounded)) = (samples, middles) {
            // Strictly, as the difference is itself rounded.
            let is_near = |(own, rounded): (&f64, &f64)| (own - rounded).abs() < bound;
            add(&mut own.iter().zip(rounded).map(|pair| !is_near(pair)));
            // Where floats are sparse, a middle can fall into the next cell, and would move again.
            add(&mut self.cells(middles).iter().zip(cells).map(|(again, cell)| again != cell));
        }
        for (values, fill) in (0..fills.len()).flat_map(|fill| [(samples, fill), (middles, fill)]) {
            add(&mut values.equal_to(fills, fill).into_iter());
        }
        misfits
    }
}
