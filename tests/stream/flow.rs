//! How much of a stream features and particles read. tests/meaning and python/tests judge their values.

use std::sync::{Arc, LazyLock, Mutex};

use ndarray::{Array2, Array4};
use voxwave::flow::{Deriver, Feature, Field, Tracer};
use voxwave::{CancelToken, Encoder, Mode, Progress};

use super::{Watched, fails_with};

/// A slow rise with a swirl, in two bricks along y and x and several along z.
static RISE: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let velocity = |(z, y, x, part): (usize, usize, usize, usize)| {
        [(z as f32 - 20.0) / 9.0 - (y as f32 - 150.0) / 99.0, (x as f32 - 150.0) / 99.0, 0.5][part]
    };
    Encoder::new()
        .mode(Mode::MaxError(1e-3))
        .compress(&Array4::from_shape_fn((48, 300, 300, 3), velocity))
        .unwrap()
});

fn seeds() -> Array2<f64> {
    Array2::from_shape_fn((900, 3), |(line, part)| {
        [line % 30 * 10, line / 30 * 10, line % 47][part] as f64
    })
}

#[test]
fn bricks_are_decoded_a_few_times_at_most_and_memory_changes_no_value() {
    let (source, reader) = Watched::open(&RISE);
    let (field, passes) =
        (Field::new(&reader).unwrap(), || source.take().1 as f64 / RISE.len() as f64);
    passes();
    let roomy = Deriver::new().derive(&field, Feature::Q).unwrap();
    assert!((0.5..=1.0).contains(&passes()));
    assert!(Deriver::new().memory(8 << 20).derive(&field, Feature::Q).unwrap() == roomy);
    assert!(passes() <= 2.25);

    for step in [1.0, -1.0] {
        let bits = |tracer: Tracer| tracer.trace(&field, &seeds()).unwrap().mapv(f32::to_bits);
        let roomy = bits(Tracer::new(step, 100));
        assert!((0.5..=1.0).contains(&passes()));
        // The tiles then take a fifth of the field.
        assert!(bits(Tracer::new(step, 100).memory(40 << 20)) == roomy);
        let passes = passes();
        assert!(passes <= 4.0, "{passes}");
    }
}

#[test]
fn progress_reaches_the_end_and_a_token_stops_the_work() {
    let field = Field::new(&Watched::open(&RISE).1).unwrap();
    let (seen, token) = (Arc::new(Mutex::new(Vec::<Progress>::new())), CancelToken::new());
    let note = || {
        let seen = seen.clone();
        move |progress| seen.lock().unwrap().push(progress)
    };
    let check = || {
        let seen = std::mem::take(&mut *seen.lock().unwrap());
        assert!(seen.len() > 1 && seen.is_sorted_by_key(|own| own.done_bytes));
        assert_eq!(seen[seen.len() - 1].done_bytes, seen[0].total_bytes);
    };
    Deriver::new().on_progress(note()).derive(&field, Feature::Speed).unwrap();
    check();
    Tracer::new(1.0, 20).on_progress(note()).trace(&field, &seeds()).unwrap();
    check();
    token.cancel();
    fails_with(Deriver::new().cancel_token(token.clone()).derive(&field, Feature::Q), "cancelled");
    fails_with(Tracer::new(1.0, 20).cancel_token(token).trace(&field, &seeds()), "cancelled");
}
