//! The brick cache, as a shader sees it.

use std::ops::Range;
use std::time::{Duration, Instant};

use ndarray::ArrayD;
use voxwave::gpu::Gpu;
use voxwave::stream::{BrickCache, CacheStatus, Reader, Region};
use voxwave::{AnyArray, Encoder, SampleType, wgpu};

use super::{COLUMN, Watched, commands, download, fails_with, gpu, storage};
use crate::common::{Pattern, sections, volume};

type Request = (u32, [Range<usize>; 3], i32);

const ALL: [Range<usize>; 3] = [0..999, 0..999, 0..999];
const PROBE: &str = "
@group(0) @binding(2) var<storage, read_write> probe: vec4<f32>;
@compute @workgroup_size(1) fn main() {
    let found = voxwave_sample(probe.zyx, 0u);
    probe = vec4(found.value, f32(found.level), 0.0, 0.0);
}";

struct Renderer {
    cache: BrickCache,
    pipeline: wgpu::ComputePipeline,
}

impl Renderer {
    fn new(reader: &Reader, channel: usize, budget: u64) -> Self {
        let cache = BrickCache::new(&gpu(), reader, channel, budget).unwrap();
        assert!(cache.bytes() <= budget);
        let source = wgpu::ShaderSource::Wgsl((cache.shader(0) + PROBE).into());
        let device = gpu().device().clone();
        let pipeline = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            module: &device
                .create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source }),
            label: None,
            layout: None,
            entry_point: None,
            compilation_options: Default::default(),
            cache: None,
        });
        Self { cache, pipeline }
    }

    fn update(&mut self, requests: &[Request]) -> voxwave::Result<CacheStatus> {
        for (level, ranges, priority) in requests {
            self.cache.request(*level, ranges.clone(), *priority);
        }
        self.cache.update()
    }

    /// Updates until nothing is left to come.
    fn settle(&mut self, requests: &[Request]) -> voxwave::Result<CacheStatus> {
        let start = Instant::now();
        loop {
            let status = self.update(requests)?;
            if status.pending + status.prefetching == 0 {
                return Ok(status);
            }
            assert!(start.elapsed() < Duration::from_secs(120), "{status:?}");
            std::thread::sleep(Duration::from_millis(1));
        }
    }

    /// The value at a position, and the level that gave it.
    fn sample(&self, [z, y, x]: [f32; 3]) -> (f32, i32) {
        let (gpu, probe, mut encoder) = (gpu(), storage(16), commands());
        gpu.queue().write_buffer(&probe, 0, bytemuck::bytes_of(&[z, y, x]));
        let atlas = self.cache.atlas().create_view(&Default::default());
        let entry = |binding, resource| wgpu::BindGroupEntry { binding, resource };
        let bindings = gpu.device().create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &self.pipeline.get_bind_group_layout(0),
            entries: &[
                entry(0, wgpu::BindingResource::TextureView(&atlas)),
                entry(1, self.cache.page_table().as_entire_binding()),
                entry(2, probe.as_entire_binding()),
            ],
        });
        let mut pass = encoder.begin_compute_pass(&Default::default());
        pass.set_pipeline(&self.pipeline);
        pass.set_bind_group(0, &bindings, &[]);
        pass.dispatch_workgroups(1, 1, 1);
        drop(pass);
        let found: Vec<f32> = bytemuck::pod_collect_to_vec(&download(encoder, &probe));
        (found[0], found[1] as i32)
    }

    /// The level that stands in the middle of each page along z.
    fn levels(&self) -> [i32; 6] {
        std::array::from_fn(|page| self.sample([32.0 * page as f32 + 16.0, 8.0, 8.0]).1)
    }
}

fn page(z: usize, priority: i32) -> Request {
    (0, [32 * z..32 * z + 1, 0..1, 0..1], priority)
}

#[test]
fn coarse_pages_stand_in_until_fine_ones_interpolate_across_their_borders() {
    let (column, bytes) = &*COLUMN;
    let (source, reader) = Watched::open(bytes);
    let mut renderer = Renderer::new(&reader, 0, 64 << 20);
    assert_eq!(renderer.levels(), [-1; 6]);
    renderer.settle(&[]).unwrap();
    assert_eq!(renderer.levels(), [renderer.cache.coarsest_level() as i32; 6]);

    renderer.settle(&[(1, ALL, 0)]).unwrap();
    let half = reader.read_any(&Region::whole(1)).unwrap();
    assert_eq!(renderer.sample([70.0, 6.0, 40.0]), (half.value(&[35, 3, 20]).unwrap() as f32, 1));

    source.take();
    renderer.settle(&[(0, ALL, 0)]).unwrap();
    assert!(source.take().1 < bytes.len() * 3 / 2, "halos and coarse segments are read again");
    for at in [[0, 0, 0], [100, 33, 31], [189, 39, 55]] {
        assert_eq!(renderer.sample(at.map(|at| at as f32)), (column.value(&at).unwrap() as f32, 0));
    }
    let corners =
        (0..8).map(|bits| column.value(&[63 + bits / 4, 31 + bits / 2 % 2, 31 + bits % 2]));
    assert_eq!(renderer.sample([63.5, 31.5, 31.5]).0, corners.flatten().sum::<f64>() as f32 / 8.0);
}

#[test]
fn a_full_atlas_drops_the_least_recently_used_and_refuses_the_lowest_priority() {
    let reader = Reader::new(COLUMN.1.clone()).unwrap();
    fails_with(BrickCache::new(&gpu(), &reader, 0, 100_000), "needs at least");
    let fits = |&budget: &u64| {
        // Two pages of level 0 under one of each coarser level, and two to spare.
        let enough = |cache: BrickCache| cache.capacity() == cache.coarsest_level() as usize + 4;
        BrickCache::new(&gpu(), &reader, 0, budget).is_ok_and(enough)
    };
    let budget = (1..30).map(|step| step * 50_000).find(fits).unwrap();
    let mut renderer = Renderer::new(&reader, 0, budget);
    for z in [0, 1, 2, 0, 3] {
        renderer.settle(&[page(z, 0)]).unwrap();
    }
    assert_eq!(renderer.levels()[..4], [0, 1, 0, 0]);

    let status = renderer.settle(&[(0, ALL, 0), page(5, 1)]).unwrap();
    assert_eq!(status.resident, renderer.cache.capacity());
    assert_eq!(status.refused, renderer.cache.pages_at(0) - status.resident);
    let levels = renderer.levels();
    assert!(levels[5] == 0 && levels[..5].iter().all(|&level| level > 0), "{levels:?}");
}

#[test]
fn the_frames_of_a_film_are_time_steps() {
    let film = volume(SampleType::U8, &[3, 60, 60], Pattern::Smooth);
    let bytes = Encoder::new().axes(crate::axes::named("time y x")).compress_any(&film).unwrap();
    let mut renderer = Renderer::new(&Reader::new(bytes).unwrap(), 0, 64 << 20);
    renderer.cache.set_time(2).unwrap();
    renderer.settle(&[(0, ALL, 0)]).unwrap();
    assert_eq!(renderer.sample([0.0, 40.0, 50.0]), (film.value(&[2, 40, 50]).unwrap() as f32, 0));
}

#[test]
fn the_next_time_step_is_there_before_it_is_asked_for() {
    let series = volume(SampleType::U8, &[3, 20, 60, 60, 2], Pattern::Smooth);
    let (source, reader) =
        Watched::open(&Encoder::new().frames_together(1).compress_any(&series).unwrap());
    let mut renderer = Renderer::new(&reader, 1, 64 << 20);
    renderer.settle(&[(0, ALL, 0)]).unwrap();
    source.take();
    renderer.cache.set_time(1).unwrap();
    let expected = series.value(&[1, 7, 40, 50, 1]).unwrap() as f32;
    assert_eq!((renderer.sample([7.0, 40.0, 50.0]), source.take().0), ((expected, 0), 0));
    renderer.cache.set_time(2).unwrap();
    assert_eq!(renderer.sample([7.0, 40.0, 50.0]).1, -1);
    fails_with(renderer.cache.set_time(3), "time step 3");
    fails_with(BrickCache::new(&gpu(), &reader, 2, 64 << 20), "channel 2");
}

#[test]
fn playing_forward_decodes_each_frame_once() {
    let series = crate::series::moving([12, 3, 30, 30], [0.0, 0.5, 0.5], 3.0);
    let (source, reader) =
        Watched::open(&Encoder::new().frames_together(6).compress(&series).unwrap());
    source.take();
    for frame in 0..12 {
        let ranges = [frame..frame + 1, 1..3, 0..30, 5..20];
        assert_eq!(
            reader.read::<u16>(&Region::new(0, ranges.clone())).unwrap(),
            super::slice(&series.clone().into_dyn(), &ranges)
        );
        assert_eq!(source.take().0, usize::from(frame % 6 == 0), "{frame}");
    }

    let device = Gpu::open().unwrap();
    let mut cache = BrickCache::new(&device, &reader, 0, 64 << 20).unwrap();
    let played = device.profile(|| {
        for frame in 0..11 {
            cache.set_time(frame).unwrap();
            while cache.update().map(|own| own.pending + own.prefetching).unwrap() > 0 {
                std::thread::sleep(Duration::from_millis(1));
            }
        }
        Ok(())
    });
    assert_eq!(played.unwrap().1.batches, 2);

    let mut renderer = Renderer::new(&reader, 0, 64 << 20);
    renderer.settle(&[(0, ALL, 0)]).unwrap();
    for frame in 0..6 {
        renderer.cache.set_time(frame).unwrap();
        assert_eq!(renderer.sample([2.0, 11.0, 23.0]), (series[[frame, 2, 11, 23]].into(), 0));
    }
}

#[test]
fn wide_samples_keep_their_values() {
    let values = ArrayD::from_shape_fn(&[4, 5][..], |at| -1024.5 * (at[0] * 5 + at[1]) as f64);
    let arrays: [AnyArray; 4] = [
        values.mapv(|value| value as f32).into(),
        values.mapv(|value| (value * 2.0) as i64 * (1 << 24)).into(),
        values.mapv(|value| -value as u32).into(),
        values.into(),
    ];
    for array in arrays {
        let reader = Reader::new(Encoder::new().compress_any(&array).unwrap()).unwrap();
        let mut renderer = Renderer::new(&reader, 0, 4 << 20);
        renderer.settle(&[]).unwrap();
        assert_eq!(renderer.sample([0.0, 2.0, 3.0]), (array.value(&[2, 3]).unwrap() as f32, 0));
    }
}

#[test]
fn a_damaged_page_is_reported_once_and_a_coarser_one_stays() {
    let mut bytes = COLUMN.1.clone();
    let last = sections(&bytes).into_iter().rfind(|own| &own.0 == b"BRIK").unwrap().1;
    bytes[last.end - 1] ^= 1;
    let mut renderer = Renderer::new(&Reader::new(bytes).unwrap(), 0, 64 << 20);
    let requests = [page(0, 0), page(5, 0)];
    fails_with(renderer.settle(&requests), "brick 5");
    renderer.settle(&requests).unwrap();
    let levels = renderer.levels();
    assert_eq!((levels[0], levels[5]), (0, 1));
}
