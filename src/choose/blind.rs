//! Plans a layer that must keep every bit, when none of its samples may be looked at.

use super::regression::ONE;
use super::values::{Analysis, lowest_word};
use crate::format::Plan;
use crate::transform::interlace::{Interlace, Rule, orbits};
use crate::volume::Brick;

pub fn plan(Analysis { plain, span, .. }: Analysis, brick: &Brick) -> Plan {
    let interlace = Interlace::new(0, vec![Vec::from_iter((1..4).map(cubic))], lowest_word(span));
    Plan::new(plain, vec![interlace.into(); brick.channels()])
}

/// Interpolates through four words, along the band's shortest step.
fn cubic(band: usize) -> Rule {
    let outer = orbits(band)[0].step.map(|own| 3 * own);
    let nearer = orbits(band).iter().take_while(|own| own.step != outer);
    let weights = [ONE / 2].into_iter().chain(nearer.map(|_| 0)).chain([-ONE / 16]);
    Rule { flips: true, ..Rule::new(weights.collect()) }
}
