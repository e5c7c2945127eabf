//! Each CPU stage on one brick of the sample scan, for every instruction set, beside a plain copy.

use std::hint::black_box;

use criterion::{BatchSize, Criterion, Throughput, criterion_group, criterion_main};
use ndarray::{Array3, Array5};
use voxwave::stages::fitted::{
    self, Classes, Interlace, Neighbourhood, PlaneTransform, Regression,
};
use voxwave::stages::predict::{Predictor, Rule};
use voxwave::stages::wavelet::{Filter, Level, Prediction};
use voxwave::stages::{AnySlice, GridPool, Isa, ans, channels, predict, prepare, wavelet, whiten};
use voxwave::{AnyArray, Decoder, Encoder};

const DIMS: [usize; 3] = [16, 256, 256];

/// The sample scan, mirrored to fill a brick.
fn brick() -> Array3<u16> {
    let image =
        voxwave::io::read(concat!(env!("CARGO_MANIFEST_DIR"), "/data/S0_10slices.nii.gz")).unwrap();
    let AnyArray::U16(scan) = image.samples() else { panic!("the sample is u16") };
    let mirror = |at: usize, length: usize| at.min(2 * length - 1 - at);
    Array3::from_shape_fn(DIMS, |(z, y, x)| {
        scan[[0, mirror(z, 10), mirror(y, 128), mirror(x, 128)]]
    })
}

fn stages(criterion: &mut Criterion) {
    let brick = brick();
    let plain = brick.as_slice().unwrap();
    let samples = AnySlice::new(plain);
    for isa in Isa::all() {
        let mut group = criterion.benchmark_group(isa.name());
        group.throughput(Throughput::BytesDecimal(2 * plain.len() as u64)).sample_size(10);
        let (pool, large) = (&mut GridPool::<i16>::default(), BatchSize::PerIteration);

        let mut out = Array5::<u16>::zeros([1, DIMS[0], DIMS[1], DIMS[2], 1]);
        group.bench_function("copy", |run| {
            run.iter(|| black_box(out.as_slice_mut().unwrap()).copy_from_slice(plain))
        });

        let map = prepare::ValueMap::identity(false);
        let mut planes = prepare::forward(isa, samples, DIMS, &map, pool);

        group.bench_function("prepare/forward", |run| {
            run.iter(|| {
                let planes = prepare::forward(isa, samples, DIMS, &map, pool);
                pool.give(planes);
            })
        });
        group.bench_function("prepare/inverse", |run| {
            run.iter(|| prepare::inverse(isa, &mut planes, &map, out.view_mut().into()))
        });
        let mut plane = planes.remove(0);

        let volumetric = Level { along_z: Some(Filter::CDF_5_3), in_plane: Filter::CDF_5_3 };
        let long = Level { along_z: None, in_plane: Filter::new(Prediction::Taps8, true) };
        for (name, levels) in [("wavelet-5-3", [volumetric; 5]), ("wavelet-8-taps", [long; 5])] {
            let bands = wavelet::forward(isa, plane.clone(), &levels, pool);
            group.bench_function(format!("{name}/forward"), |run| {
                run.iter_batched(
                    || plane.clone(),
                    |plane| {
                        let bands = wavelet::forward(isa, plane, &levels, pool);
                        pool.give(bands);
                    },
                    large,
                )
            });
            group.bench_function(format!("{name}/inverse"), |run| {
                run.iter_batched(
                    || bands.clone(),
                    |bands| {
                        let plane = wavelet::inverse(isa, bands, &levels, pool);
                        pool.give([plane]);
                    },
                    large,
                )
            });
        }

        let interlace = Interlace::new(0, vec![vec![fitted::Rule::new(vec![200; 9]); 3]], 0);
        let neighbourhood = Neighbourhood { in_slice: 39, behind: 10 };
        let (weights, classes) = (vec![vec![80; neighbourhood.count()]], Classes::new(DIMS, 1));
        let regression = Regression { neighbourhood, weights, classes, floor: 0 };
        for (name, stages) in
            [("interlace", interlace.stages(DIMS, 0)), ("regress", regression.stages(DIMS, 0))]
        {
            let bands = stages.forward(isa, vec![plane.clone()], pool);
            group.bench_function(format!("{name}/forward"), |run| {
                let forward = |planes| {
                    let bands = stages.forward(isa, planes, pool);
                    pool.give(bands);
                };
                run.iter_batched(|| vec![plane.clone()], forward, large)
            });
            group.bench_function(format!("{name}/inverse"), |run| {
                let inverse = |bands| {
                    let plane = stages.inverse(isa, bands, pool);
                    pool.give([plane]);
                };
                run.iter_batched(|| bands.clone(), inverse, large)
            });
        }

        let (mut pair, mix) =
            ([plane.clone(), plane.clone()], channels::Mix(vec![Vec::new(), vec![4000]]));
        group.bench_function("channels/forward", |run| {
            run.iter(|| channels::forward(isa, &mut pair, &mix))
        });
        group.bench_function("channels/inverse", |run| {
            run.iter(|| channels::inverse(isa, &mut pair, &mix))
        });

        let (mut band, weights) = (plane.clone(), whiten::Whitening::SMOOTH);
        group.bench_function("whiten/forward", |run| {
            run.iter(|| whiten::forward(isa, &mut band, weights))
        });
        group.bench_function("whiten/inverse", |run| {
            run.iter(|| whiten::inverse(isa, &mut band, weights))
        });

        let predictor = Predictor::new(Rule::Gradient3d, 0);
        let residuals = predict::forward(isa, &mut plane, predictor, pool);
        group.bench_function("predict/forward", |run| {
            run.iter(|| {
                let residuals = predict::forward(isa, &mut plane, predictor, pool);
                pool.give([residuals]);
            })
        });
        group.bench_function("predict/inverse", |run| {
            run.iter_batched_ref(
                || residuals.clone(),
                |plane| predict::inverse(isa, plane, predictor),
                large,
            )
        });

        let (places, scratch) = (wavelet::subbands(DIMS, &[long; 5]), &mut ans::Scratch::default());
        let mut bands = wavelet::forward(isa, plane, &[long; 5], pool);
        let chunks = ans::encode(isa, &places, &bands, Default::default(), scratch);
        let chunks: Vec<&[u8]> = chunks.iter().map(Vec::as_slice).collect();
        group.bench_function("ans/encode", |run| {
            run.iter(|| ans::encode(isa, &places, &bands, Default::default(), scratch))
        });
        group.bench_function("ans/decode", |run| {
            run.iter(|| {
                ans::decode(isa, Default::default(), &places, &chunks, &mut bands, scratch).unwrap()
            })
        });
    }
}

fn whole(criterion: &mut Criterion) {
    let (brick, mut group) = (brick(), criterion.benchmark_group("whole"));
    group.throughput(Throughput::BytesDecimal(2 * brick.len() as u64)).sample_size(10);
    let (encoder, decoder) = (Encoder::new().threads(1), Decoder::new().threads(1));
    let bytes = encoder.compress(&brick).unwrap();
    group.bench_function("compress", |run| run.iter(|| encoder.compress(&brick).unwrap()));
    group.bench_function("decompress", |run| {
        run.iter(|| decoder.decompress::<u16>(&bytes).unwrap())
    });
}

criterion_group!(benches, stages, whole);
criterion_main!(benches);
