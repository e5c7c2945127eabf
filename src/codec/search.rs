//! Finds the step whose share of some budget is nearest to 1 without passing it. Only exactly rounded
//! operations choose the steps, so every machine tries the same ones.

use crate::Result;

const MOST_TRIALS: usize = 40;
/// An error or a size changes more slowly than the step.
const FIRST_POWER: f64 = 1.375;
/// Powers are made of so many square roots.
const ROOTS: u32 = 4;

pub struct Search {
    /// Of the samples.
    pub range: f64,
    /// The share roughly rises with the step, or falls with it.
    pub rises: bool,
    /// A share from this up to 1 ends the search.
    pub close: f64,
}

/// A step and its share.
type Point = (f64, f64);

impl Search {
    /// `trial` gives a step's share, and what is returned if that step is the best.
    pub fn run<T>(
        &self,
        first: f64,
        mut trial: impl FnMut(f64) -> Result<(f64, T)>,
    ) -> Result<Option<T>> {
        // Beyond the first every coefficient is zero, and beyond the second every sample is exact.
        let (coarsest, finest) =
            ((self.range * 4096.0).min(f64::MAX), (self.range * 1e-20).max(f64::MIN_POSITIVE));
        let (mut step, mut best) = (first.min(coarsest).max(finest), None::<(f64, T)>);
        let (mut within, mut beyond, mut last) = (None, None, None);
        for number in 0..MOST_TRIALS {
            let (share, made) = trial(step)?;
            *(if share <= 1.0 { &mut within } else { &mut beyond }) = Some((step, share));
            if share <= 1.0 && best.as_ref().is_none_or(|best| share > best.0) {
                best = Some((share, made));
            }
            let next = match (within, beyond) {
                _ if (self.close..=1.0).contains(&share) => break,
                (Some(within), Some(beyond)) => self.between(within, beyond, number % 4 == 3),
                _ => self.onward((step, share), last, number).min(coarsest).max(finest),
            };
            if (next / step - 1.0).abs() < 1e-5 {
                break;
            }
            (last, step) = (Some((step, share)), next);
        }
        Ok(best.map(|(_, made)| made))
    }

    fn aim(&self) -> f64 {
        (1.0 + self.close) / 2.0
    }

    fn between(&self, (one, low): Point, (other, high): Point, halves: bool) -> f64 {
        if halves || !(0.5..2.0).contains(&(one / other)) {
            return one.sqrt() * other.sqrt();
        }
        one + (other - one) * ((self.aim() - low) / (high - low)).clamp(0.02, 0.98)
    }

    /// Takes the share for a power of the step, which the `last` point tells.
    fn onward(&self, (step, share): Point, last: Option<Point>, number: usize) -> f64 {
        let towards = |from: f64, to: f64| if self.rises { to / from } else { from / to };
        let factor = towards(share, self.aim()).clamp(0.125, 8.0);
        // Near 1, a ratio's logarithm is about this.
        let log = |ratio: f64| ratio.sqrt() - 1.0 / ratio.sqrt();
        let power =
            last.map_or(FIRST_POWER, |last| log(step / last.0) / log(towards(last.1, share)));
        // A share that stands still or goes the wrong way calls for ever longer strides.
        let most = f64::from((2u32 << number.min(4)) - 1).max(FIRST_POWER);
        let power = if power > 0.0 { power.clamp(0.5, most) } else { most };
        let root = (0..ROOTS).fold(factor, |root, _| root.sqrt());
        (0..(power * f64::from(1 << ROOTS)) as u32).fold(step, |step, _| step * root)
    }
}
