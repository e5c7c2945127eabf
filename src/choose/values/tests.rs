use super::*;
use crate::choose::probe::{Probe, at_once};
use crate::simd::Isa;
use crate::testing::{self, Texture};
use crate::volume::{AnySlice, Brick, Dims};

fn analyse_slice(sample: impl Fn(i32, i32, i32) -> i32) -> Analysis {
    let noise = testing::plane::<i32>([1, 200, 200], (Texture::Noise(4), 3));
    let at = |at @ [_, y, x]: Dims| sample(y as i32 - 100, x as i32 - 100, noise[at]) as i16;
    let (samples, extent) = (Vec::from_iter(noise.positions().map(at)), [1, 1, 200, 200, 1]);
    let brick = Brick { number: 0, origin: [0; 5], extent };
    at_once(analyse(Numbers::direct(&Probe::new(Isa::best(), &brick, AnySlice::new(&samples)))))
}

#[test]
fn padding_is_masked_and_left_out_of_the_range() {
    let found =
        analyse_slice(|y, x, noise| if y * y + x * x > 9000 { -32768 } else { noise - 1000 });
    assert_eq!(found.plain.fill.values, [-32768]);
    assert_eq!(found.keys, [-32768, -993]);
    assert!(found.span == 15 && !found.plain.wide && found.packed.is_none());
}

#[test]
fn a_background_that_blends_in_is_not_masked() {
    let found = analyse_slice(|y, x, noise| ((9000 - y * y - x * x) / 40 + noise).max(0));
    assert!(!found.plain.has_mask());
}

#[test]
fn rescaled_values_are_packed() {
    let found = analyse_slice(|_, x, noise| (x + noise) * 257);
    assert!(found.plain.wide);
    assert!(
        found.packed.is_some_and(|map| !map.wide && matches!(map.values[..], [Values::Palette(_)]))
    );
}
