//! The DCT, the KLT and vector quantization, by what each must do to its data.

use super::*;

#[test]
fn a_dct_puts_each_cosine_in_one_place_and_brings_planes_back() {
    let ((passes, mut encoder), shape) = (start(), [8, 16, 40]);
    let cosine = |x: usize| {
        (9000.0 * (std::f64::consts::PI * ((2 * (x % 8) + 1) * 5) as f64 / 16.0).cos()).round()
            as i32
    };
    let words = Vec::from_iter(
        (0..2 * 8 * 16 * 40).map(|at| if at < 8 * 16 * 40 { cosine(at) } else { 4000 }),
    );
    let dct = BlockDct::new(shape, [4, 8, 8], 100, 9000).unwrap();
    let coefficients =
        passes.dct_forward(&mut encoder, &dct, &passes.upload(&words).unwrap()).unwrap();
    let back = passes.dct_inverse(&mut encoder, &dct, &coefficients).unwrap();
    let (found, back) = (
        passes.read(&mut encoder, &coefficients).unwrap(),
        passes.read(&mut encoder, &back).unwrap(),
    );
    // Frequency 5 is the second of the finest octave, and each of the 20 blocks has 256 words.
    let expected = |at: usize| match [at / (8 * 16 * 40), at / (16 * 40) % 8, at / 40 % 16, at % 40]
    {
        [0, ..2, ..2, 25..30] => (9000.0 * 128f64.sqrt() / 100.0).round() as i32,
        [1, ..2, ..2, ..5] => 4000 * 16 / 100,
        _ => 0,
    };
    assert!(found.iter().enumerate().all(|(at, &own)| own == expected(at)));
    assert!(words.iter().zip(back).all(|(one, other)| one.abs_diff(other) < 8));
    assert_eq!(dct.bands()[0], [0..2, 0..2, 0..5]);
    for (block, step, largest) in
        [([1, 8, 4], 1, 1), ([16, 8, 8], 1, 1), ([1, 8, 8], 0, 0), ([8, 8, 8], 1, 1 << 20)]
    {
        assert!(BlockDct::new(shape, block, step, largest).is_err());
    }
}

#[test]
fn a_klt_finds_the_directions_that_made_the_channels() {
    let (passes, mut encoder) = start();
    let sources = |at: i32| [(at % 50 - 25) * 600, (at / 50 % 2 * 2 - 1) * 900];
    let directions = [[1, 2, 2], [2, 1, -2]];
    let word = |channel: usize, at: i32| {
        70_000 + (0..2).map(|own| sources(at)[own] * directions[own][channel] / 3).sum::<i32>()
    };
    let words =
        Vec::from_iter((0..3).flat_map(|channel| (0..1000).map(move |at| word(channel, at))));
    let planes = passes.upload(&words).unwrap();
    let covariance = passes.covariance(&mut encoder, &planes, 3, 90_000).unwrap();
    for (components, most) in [(1, 610), (2, 2), (3, 2)] {
        let klt = passes.fit_klt(&mut encoder, &covariance, components).unwrap();
        for (vector, direction) in klt.vectors().iter().zip(directions) {
            assert!(
                vector
                    .iter()
                    .zip(direction)
                    .map(|(one, other)| one * other as f32 / 3.0)
                    .sum::<f32>()
                    .abs()
                    > 0.9999
            );
        }
        let projected = passes.klt_forward(&mut encoder, &klt, &planes).unwrap();
        let back = passes.klt_inverse(&mut encoder, &klt, &projected).unwrap();
        let largest = words
            .iter()
            .zip(passes.read(&mut encoder, &back).unwrap())
            .map(|(one, other)| one.abs_diff(other))
            .max()
            .unwrap();
        assert!(
            projected.len() == 1000 * components && largest <= most && largest + 20 > most,
            "{largest}"
        );
    }
    assert!(
        passes.fit_klt(&mut encoder, &covariance, 4).is_err()
            && passes.covariance(&mut encoder, &planes, 7, 1).is_err()
    );
}

#[test]
fn training_moves_codewords_to_their_clusters() {
    let (passes, mut encoder) = start();
    let [vectors, codebook] = [&[-9, 0, -11, 2, 30, 40, 32, 44][..], &[0, 0, 9, 9, 900, 900]]
        .map(|own| passes.upload(own).unwrap());
    let before = passes.nearest_codewords(&mut encoder, &vectors, &codebook, 2).unwrap();
    let after = passes.train_codebook(&mut encoder, &vectors, &codebook, 2, 3).unwrap();
    assert_eq!(passes.read(&mut encoder, &before.distances).unwrap(), [81, 125, 1402, 1754]);
    assert_eq!(passes.read(&mut encoder, &after.codebook).unwrap(), [-10, 1, 31, 42, 900, 900]);
    assert_eq!(passes.read(&mut encoder, &after.indices).unwrap(), [0, 0, 1, 1]);
    assert!([0, 3, 4].iter().all(|&length| {
        passes.nearest_codewords(&mut encoder, &vectors, &codebook, length).is_err()
    }));
}
