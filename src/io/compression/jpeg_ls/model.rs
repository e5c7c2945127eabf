//! The adaptive contexts and Golomb codes of JPEG-LS.

use crate::Result;
use crate::io::compression::bits::Bits;
use crate::io::compression::markers::invalid;

const REGULAR_CONTEXTS: usize = 365;

#[derive(Clone, Copy)]
struct Context {
    /// The sum of the errors' magnitudes.
    magnitude: i64,
    /// The sum of the errors; after a run, the number of negative ones.
    bias: i64,
    correction: i32,
    count: i64,
}

#[derive(Clone)]
pub struct Model {
    highest: i32,
    near: i32,
    thresholds: [i32; 3],
    reset: i64,
    range: i32,
    escape_bits: usize,
    longest_code: usize,
    /// The regular ones, then two for samples that end a run.
    contexts: Vec<Context>,
}

fn bits_for(highest: i32) -> usize {
    (i32::BITS - highest.leading_zeros()) as usize
}

impl Model {
    /// A preset of 0 asks for the default.
    pub fn new(
        precision: usize,
        near: i32,
        [highest, first, second, third, reset]: [i32; 5],
    ) -> Result<Self> {
        let highest = if highest == 0 { (1 << precision) - 1 } else { highest };
        if near > highest / 2 || highest >> precision != 0 || (1..3).contains(&reset) {
            return Err(invalid("JPEG-LS parameters"));
        }
        let mut floor = near + 1;
        let thresholds =
            [(first, 3, 2), (second, 7, 3), (third, 21, 4)].map(|(preset, basic, least)| {
                let slack = (2 * least - 1) * near;
                let default = match highest {
                    128.. => (highest.min(4095) + 128) / 256 * (basic - least) + least + slack,
                    _ => (basic / (256 / (highest + 1)) + slack).max(least),
                };
                if preset != 0 {
                    floor = preset;
                } else if (floor..=highest).contains(&default) {
                    floor = default;
                }
                floor
            });
        let (range, depth) = ((highest + 2 * near) / (2 * near + 1) + 1, bits_for(highest).max(2));
        let fresh = Context {
            magnitude: ((range + 32) / 64).max(2).into(),
            bias: 0,
            correction: 0,
            count: 1,
        };
        Ok(Self {
            highest,
            near,
            thresholds,
            reset: if reset == 0 { 64 } else { reset.into() },
            range,
            escape_bits: bits_for(range - 1),
            longest_code: 2 * (depth + depth.max(8)),
            contexts: vec![fresh; REGULAR_CONTEXTS + 2],
        })
    }

    /// The number of the context, negative where the gradients are; 0 begins a run.
    pub fn context(&self, [left, above, corner]: [i32; 3], above_right: i32) -> i32 {
        let class = |gradient: i32| {
            let passed = self.thresholds.iter().filter(|&&threshold| gradient.abs() >= threshold);
            gradient.signum() * (i32::from(gradient.abs() > self.near) + passed.count() as i32)
        };
        81 * class(above_right - above) + 9 * class(above - corner) + class(corner - left)
    }

    pub fn regular(
        &mut self,
        number: i32,
        [left, above, corner]: [i32; 3],
        bits: &mut Bits<'_>,
    ) -> Result<i32> {
        let (sign, index) = (if number < 0 { -1 } else { 1 }, number.unsigned_abs() as usize);
        let mut own = self.contexts[index];
        let median = (left + above - corner).clamp(left.min(above), left.max(above));
        let guess = (median + sign * own.correction).clamp(0, self.highest);
        let order = golomb_order(own.count, own.magnitude);
        let mapped = self.golomb(order, self.longest_code, bits)?;
        let mut error = (mapped >> 1) ^ -(mapped & 1);
        if order == 0 && self.near == 0 && 2 * own.bias <= -own.count {
            error = !error;
        }

        own.bias += i64::from(error * (2 * self.near + 1));
        own.record(error.abs(), self.reset);
        if own.bias <= -own.count {
            own.bias = (own.bias + own.count).max(1 - own.count);
            own.correction = (own.correction - 1).max(-128);
        } else if own.bias > 0 {
            own.bias = (own.bias - own.count).min(0);
            own.correction = (own.correction + 1).min(127);
        }
        self.contexts[index] = own;
        Ok(self.reconstruct(guess, sign * error))
    }

    /// The sample that ends a run. `is_alone` is false where whole pixels are coded together.
    pub fn interruption(
        &mut self,
        left: i32,
        above: i32,
        is_alone: bool,
        run_order: usize,
        bits: &mut Bits<'_>,
    ) -> Result<i32> {
        let is_flat = is_alone && (left - above).abs() <= self.near;
        let (kind, index) = (i32::from(is_flat), REGULAR_CONTEXTS + usize::from(is_flat));
        let mut own = self.contexts[index];
        let order = golomb_order(own.count, own.magnitude + own.count / 2 * i64::from(kind));
        let mapped = self.golomb(order, self.longest_code - run_order - 1, bits)?;
        let is_odd = (mapped + kind) % 2 == 1;
        let is_negative = is_odd == (order != 0 || 2 * own.bias >= own.count);
        let error = (mapped + kind + 1) / 2 * if is_negative { -1 } else { 1 };

        own.bias += i64::from(error < 0);
        own.record((mapped + 1 - kind) >> 1, self.reset);
        self.contexts[index] = own;
        Ok(match is_flat {
            true => self.reconstruct(left, error),
            false => self.reconstruct(above, if left > above { -error } else { error }),
        })
    }

    fn golomb(&self, order: usize, longest: usize, bits: &mut Bits<'_>) -> Result<i32> {
        let high = bits.zeros()?;
        let value = if high + self.escape_bits + 1 < longest {
            high << order | bits.take(order)? as usize
        } else {
            bits.take(self.escape_bits)? as usize + 1
        };
        if value > 2 * self.range as usize {
            Err(invalid("JPEG-LS code"))
        } else {
            Ok(value as i32)
        }
    }

    fn reconstruct(&self, guess: i32, error: i32) -> i32 {
        let step = 2 * self.near + 1;
        let value = guess + error * step;
        let wraps = i32::from(value < -self.near) - i32::from(value > self.highest + self.near);
        (value + wraps * self.range * step).clamp(0, self.highest)
    }
}

impl Context {
    fn record(&mut self, magnitude: i32, reset: i64) {
        self.magnitude += i64::from(magnitude);
        if self.count == reset {
            (self.magnitude, self.bias, self.count) =
                (self.magnitude >> 1, self.bias >> 1, self.count >> 1);
        }
        self.count += 1;
    }
}

fn golomb_order(count: i64, magnitude: i64) -> usize {
    (0..24).find(|order| count << order >= magnitude).unwrap_or(24)
}
