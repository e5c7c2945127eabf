//! Regions, levels, sources, GPU targets, the viewer and volumes that do not fit in memory.

mod cache;
mod commands;
mod devices;
mod edits;
mod edits_damage;
mod flow;
mod http;
mod in_place;
mod large;
mod levels;
mod regions;
mod resident;
mod salvage;
mod server;
mod upload;
mod viewer;
#[cfg(feature = "view")]
mod viewer_controls;

use std::ops::Range;
use std::sync::{Arc, LazyLock, Mutex};

use ndarray::{ArrayD, Slice};
use voxwave::gpu::Gpu;
use voxwave::stream::{Reader, Source};
use voxwave::{AnyArray, Device, Encoder, SampleType, wgpu};

use crate::common;
use crate::common::{Pattern, volume};

/// A volume with several bricks along z, y and x, and its stream.
static SCAN: LazyLock<(ArrayD<u16>, Vec<u8>)> = LazyLock::new(|| {
    let scan = ArrayD::from_shape_fn(&[32, 310, 590][..], |at| {
        let noise = (at[0] * 7919 + at[1] * 613 + at[2]).pow(2) % 1009 % 16;
        ((at[2].abs_diff(140).pow(2) + at[1].abs_diff(200).pow(2)) / 32 + 9 * at[0] + noise) as u16
    });
    let bytes = voxwave::compress(&scan).unwrap();
    (scan, bytes)
});

/// A stream of six small bricks in a row, and its samples.
static COLUMN: LazyLock<(AnyArray, Vec<u8>)> = LazyLock::new(|| {
    let column = volume(SampleType::I16, &[190, 40, 56], Pattern::Smooth);
    let bytes = Encoder::new().compress_any(&column).unwrap();
    (column, bytes)
});

fn gpu() -> Gpu {
    let Device::Gpu(gpu) = common::gpu() else { unreachable!() };
    gpu
}

/// The bytes of each sample, along a further axis.
fn bytes_of(array: &AnyArray) -> ArrayD<u8> {
    macro_rules! of {
        ($($variant:ident)+) => {
            match array {
                $(AnyArray::$variant(own) => bytemuck::cast_slice(own.as_slice().unwrap()),)+
                _ => unreachable!(),
            }
        };
    }
    let bytes: &[u8] = of!(U8 I8 U16 I16 U32 I32 U64 I64 F32 F64);
    let shape = [array.shape(), &[array.sample_type().size()]].concat();
    ArrayD::from_shape_vec(shape, bytes.to_vec()).unwrap()
}

fn raster(array: &AnyArray) -> Vec<u8> {
    bytes_of(array).into_raw_vec_and_offset().0
}

/// Axes beyond `ranges` stay whole.
fn slice<T: Clone>(array: &ArrayD<T>, ranges: &[Range<usize>]) -> ArrayD<T> {
    let along = |axis: usize| ranges.get(axis).cloned().map_or(Slice::from(..), Slice::from);
    array.slice_each_axis(|own| along(own.axis.0)).as_standard_layout().into_owned()
}

/// A source that notes the length of each read.
struct Watched {
    bytes: Vec<u8>,
    reads: Mutex<Vec<usize>>,
}

impl Watched {
    fn open(bytes: &[u8]) -> (Arc<Self>, Reader) {
        let source = Arc::new(Self { bytes: bytes.to_vec(), reads: Mutex::default() });
        (source.clone(), Reader::new(source).unwrap())
    }

    /// The number of reads since the last call, and their bytes.
    fn take(&self) -> (usize, usize) {
        let reads = std::mem::take(&mut *self.reads.lock().unwrap());
        (reads.len(), reads.iter().sum())
    }
}

impl Source for Watched {
    fn size(&self) -> u64 {
        self.bytes.size()
    }

    fn read_at(&self, offset: u64, out: &mut [u8]) -> voxwave::Result<()> {
        self.reads.lock().unwrap().push(out.len());
        self.bytes.read_at(offset, out)
    }
}

fn buffer(size: usize, usage: wgpu::BufferUsages) -> wgpu::Buffer {
    let size = size.next_multiple_of(4) as u64;
    let descriptor = wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false };
    gpu().device().create_buffer(&descriptor)
}

fn storage(size: usize) -> wgpu::Buffer {
    use wgpu::BufferUsages as Usages;
    buffer(size, Usages::STORAGE | Usages::COPY_SRC | Usages::COPY_DST)
}

/// Runs what `encoder` holds, and then reads `from`.
fn download(mut encoder: wgpu::CommandEncoder, from: &wgpu::Buffer) -> Vec<u8> {
    let usage = wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST;
    let (gpu, to) = (gpu(), buffer(from.size() as usize, usage));
    encoder.copy_buffer_to_buffer(from, 0, &to, 0, None);
    gpu.queue().submit([encoder.finish()]);
    let (sender, mapped) = std::sync::mpsc::channel();
    to.map_async(wgpu::MapMode::Read, .., move |result| sender.send(result).unwrap());
    gpu.device().poll(wgpu::PollType::wait_indefinitely()).unwrap();
    mapped.recv().unwrap().unwrap();
    to.get_mapped_range(..).unwrap().to_vec()
}

fn commands() -> wgpu::CommandEncoder {
    gpu().device().create_command_encoder(&Default::default())
}

#[track_caller]
fn fails_with<T: std::fmt::Debug>(result: voxwave::Result<T>, cause: &str) {
    let message = result.expect_err(cause).to_string();
    assert!(message.contains(cause), "{message:?} does not name {cause:?}");
}
