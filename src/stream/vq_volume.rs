//! A volume that stays compressed in GPU memory, and is sampled from there.

use wgpu::util::{BufferInitDescriptor, DeviceExt};

use super::Reader;
use super::upload::require;
use crate::coder::vq::chunk::Chunk;
use crate::engine::in_brick;
use crate::format::record::{Coded, Layer, Record};
use crate::gpu::Gpu;
use crate::transform::Transform;
use crate::transform::layers::{Conversion, Domain, power_of_two};
use crate::transform::prepare::ValueMap;
use crate::volume::{Brick, Window};
use crate::{Coder, Error, Result, SampleType};

// As in wgsl/stream/vq_volume.wgsl.
const HEADER_ITEMS: usize = 9;
const BRICK_ITEMS: usize = 10;
const TIME_ITEM: u64 = 8;

/// One channel of a stream of [`Coder::Vq`], with all its time steps, in one storage buffer of about the stream's size.
/// Nothing is decoded: [`shader`](Self::shader) finds any sample from its block's code and a codebook.
#[derive(Debug)]
pub struct VqVolume {
    gpu: Gpu,
    buffer: wgpu::Buffer,
    frames: usize,
}

impl VqVolume {
    /// Reads and uploads that channel. It must fit one binding of the device, and have no brick that is stored as it is.
    pub fn new(gpu: &Gpu, reader: &Reader, channel: usize) -> Result<Self> {
        let (info, room) = (reader.info(), 4 * gpu.binding_items() as u64);
        let ([frames, depth, height, width, channels], brick) =
            (info.header().layout.extent(), info.brick_shape());
        require(
            info.coder() == Coder::Vq && brick[4] == 1,
            &format!("the stream has the coder {}, and not vq", info.coder()),
        )?;
        require(
            channel < channels,
            &format!("channel {channel} is not one of the {channels}, which count from 0"),
        )?;
        let too_large = format!("the channel does not fit a binding of {room} bytes");
        require(
            Self::rough_bytes(reader) <= room && depth.max(height).max(width).max(frames) < 1 << 24,
            &too_large,
        )?;

        let window =
            Window::new(0, [0..frames, 0..depth, 0..height, 0..width, channel..channel + 1]);
        let fetched = reader.fetch_window(window, &Default::default())?;
        let is_whole = usize::from(!info.sample_type().is_float());
        let mut items = Vec::from(
            [width, height, depth, brick[3], brick[2], brick[1], brick[0], is_whole, 0]
                .map(|own| own as u32),
        );
        items.resize(HEADER_ITEMS + BRICK_ITEMS * fetched.parts.len(), 0);
        for (index, part) in fetched.parts.iter().enumerate() {
            let entry = fetched
                .record(index)
                .and_then(|own| append(&own, &part.brick, info.sample_type(), &mut items));
            items[HEADER_ITEMS + BRICK_ITEMS * index..][..BRICK_ITEMS]
                .copy_from_slice(&entry.map_err(|error| in_brick(error, &part.brick))?);
            require(4 * items.len() as u64 <= room, &too_large)?;
        }
        let usage = wgpu::BufferUsages::STORAGE | wgpu::BufferUsages::COPY_DST;
        let descriptor = BufferInitDescriptor {
            label: Some("voxwave vq"),
            contents: bytemuck::cast_slice(&items),
            usage,
        };
        Ok(Self {
            buffer: gpu.guarded(|| Ok(gpu.device().create_buffer_init(&descriptor)))?,
            gpu: gpu.clone(),
            frames,
        })
    }

    /// About what a channel takes.
    pub(crate) fn rough_bytes(reader: &Reader) -> u64 {
        reader.info().compressed_bytes() / reader.info().channels() as u64
    }

    /// The GPU memory that it takes.
    pub fn bytes(&self) -> u64 {
        self.buffer.size()
    }

    /// For binding 0 of [`shader`](Self::shader).
    pub fn buffer(&self) -> &wgpu::Buffer {
        &self.buffer
    }

    /// WGSL to put before the caller's own. It declares binding 0 in `group`, `fn voxwave_voxel(at: vec3<u32>) -> f32` for
    /// the stored value at x, y and z, and `voxwave_sample` as [`BrickCache::shader`](super::BrickCache::shader) does, whose
    /// level is always 0. Values are those of a decoder, to float precision.
    pub fn shader(&self, group: u32) -> String {
        self.shader_at(group, 0)
    }

    pub(crate) fn shader_at(&self, group: u32, binding: u32) -> String {
        format!(
            "const VOXWAVE_GROUP = {group};\nconst VOXWAVE_BINDING = {binding};\n{}{}",
            include_str!("../../wgsl/coder/vq/word.wgsl"),
            include_str!("../../wgsl/stream/vq_volume.wgsl")
        )
    }

    /// Shows another time step, from the next submission on.
    pub fn set_time(&mut self, step: usize) -> Result<()> {
        require(
            step < self.frames,
            &format!("time step {step} is not one of the {}, which count from 0", self.frames),
        )?;
        self.gpu.queue().write_buffer(&self.buffer, 4 * TIME_ITEM, &(step as u32).to_le_bytes());
        Ok(())
    }
}

/// Adds a brick's planes and special values, and returns its entry.
fn append(
    record: &Record<'_>,
    brick: &Brick,
    kind: SampleType,
    items: &mut Vec<u32>,
) -> Result<[u32; BRICK_ITEMS]> {
    let other =
        || Error::InvalidSetting("it is not quantized, and so cannot be sampled in place".into());
    let Record::Coded(Coded { conversion: Some(conversion), layers, .. }) = record else {
        return Err(other());
    };
    let &Conversion {
        domain: Domain::Scaled { step: 1, base, exponent },
        low_bits: 0,
        ref specials,
        fence: Some(fence),
    } = conversion
    else {
        return Err(other());
    };
    let mut planes = [0; 2];
    for (Layer { plan, planes: chunks }, first) in layers.iter().zip(&mut planes) {
        let ([Transform::Plain(_)], true) =
            (&plan.transforms[..], plan.map == ValueMap::identity(false))
        else {
            return Err(other());
        };
        *first = Chunk::read(chunks[0][0], brick.dims())?.append(brick.dims(), items);
    }
    let (first_special, value) = (items.len() as u32, |key: i64| (kind.real(key) as f32).to_bits());
    items.extend(specials.iter().map(|&key| value(key)));
    // An even whole part is added last, so that the rest is exact and rounds as it would with that.
    let (unit, [from, to]) = (power_of_two(exponent), fence.gap.unwrap_or_default().map(value));
    let whole =
        if kind.is_float() { base as f64 * unit } else { (base as f64 * unit / 2.0).floor() * 2.0 };
    let [unit, rest, whole] =
        [unit, base as f64 * unit - whole, whole].map(|own| (own as f32).to_bits());
    Ok([
        planes[0],
        planes[1],
        first_special,
        unit,
        rest,
        whole,
        value(fence.low),
        value(fence.high),
        from,
        to,
    ])
}
