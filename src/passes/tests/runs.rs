use super::*;
use crate::primitive::runs::drop_zeros;
use crate::testing;

fn reference(kind: RunKind, symbols: &[u32]) -> (Vec<u32>, Vec<u32>) {
    match kind {
        RunKind::Repeats => symbols.chunk_by(u32::eq).map(|run| (run[0], run.len() as u32)).unzip(),
        RunKind::Zeros => {
            let (mut values, mut lengths) = (Vec::new(), Vec::new());
            drop_zeros::<1>(symbols, &mut values, &mut lengths);
            (values, lengths)
        }
    }
}

fn decode(kind: RunKind, values: &[u32], lengths: &[u32], len: usize) -> Result<Vec<u32>> {
    let (passes, mut encoder) = start();
    let (values, lengths, status) =
        (passes.upload(values)?, passes.upload(lengths)?, passes.status());
    let symbols = passes.run_length_decode(&mut encoder, kind, &values, &lengths, len, &status)?;
    passes.check(&mut encoder, &status)?;
    passes.read(&mut encoder, &symbols)
}

fn round_trip(symbols: &[u32]) {
    let (passes, mut encoder) = start();
    for kind in [RunKind::Repeats, RunKind::Zeros] {
        let runs =
            passes.run_length_encode(&mut encoder, kind, &passes.upload(symbols).unwrap()).unwrap();
        let count = passes.read(&mut encoder, &runs.count).unwrap()[0] as usize;
        let [values, lengths] = [runs.values, runs.lengths]
            .map(|buffer| passes.read(&mut encoder, &buffer.first(count).unwrap()).unwrap());
        assert!(decode(kind, &values, &lengths, symbols.len()).unwrap() == symbols, "{kind:?}");
        assert!((values, lengths) == reference(kind, symbols), "{kind:?}");
    }
}

proptest! {
    #![proptest_config(testing::cases(50))]

    #[test]
    fn any_symbols(symbols in symbols()) {
        round_trip(&symbols);
    }
}

#[test]
fn empty_single_and_constant_input() {
    edge_cases().iter().for_each(|symbols| round_trip(symbols));
}

#[test]
fn very_long_runs_in_more_than_65535_workgroups() {
    let mut symbols = vec![0; VERY_LONG];
    symbols[9_000_000..9_100_000].fill(4);
    symbols[VERY_LONG - 2] = 1;
    round_trip(&symbols);
}

#[test]
fn runs_that_do_not_fit_are_errors() {
    assert_eq!(decode(RunKind::Repeats, &[1, 2], &[1, 3], 4).unwrap(), [1, 2, 2, 2]);
    for (kind, lengths) in [
        (RunKind::Repeats, &[][..]),
        (RunKind::Repeats, &[1, 2]),
        (RunKind::Repeats, &[2, 3]),
        (RunKind::Repeats, &[0, 4]),
        (RunKind::Repeats, &[5, u32::MAX]),
        (RunKind::Zeros, &[1, 2]),
        (RunKind::Zeros, &[u32::MAX, 1]),
        (RunKind::Zeros, &[0; 5]),
    ] {
        let result = decode(kind, &vec![1; lengths.len()], lengths, 4);
        assert!(matches!(result, Err(Error::Damaged(_))), "{kind:?} {lengths:?}");
    }
}
