//! The cache's memory on the GPU.

use std::array::from_fn;
use std::ops::Range;

use super::pages::{PAGE, PAGE_WITH_HALO, Page, Pyramid};
use crate::gpu::Gpu;
use crate::stream::upload::require;
use crate::volume::{Dims, MOST_FILM_FRAMES, Window};
use crate::{Result, SampleType};

/// Pages are decoded in boxes of at most this many, as each brick of the file serves many of them.
const LARGEST_GROUP: Dims = [2, 16, 16];

pub struct Atlas {
    pub texture: wgpu::Texture,
    /// A group of pages on its way to their slots.
    pub landing: wgpu::Texture,
    pub table: wgpu::Buffer,
    pub slots: Dims,
    /// The pages that `landing` holds along each axis.
    pub group: Dims,
    /// Of so many frames, of the so many that a brick has.
    frames: [usize; 2],
    pub bytes: u64,
}

impl Atlas {
    pub fn new(gpu: &Gpu, pyramid: &Pyramid, sample_type: SampleType, budget: u64) -> Result<Self> {
        let bytes = |dims: Dims| (dims.iter().product::<usize>() * sample_type.size()) as u64;
        let landing = |group: Dims, frames: usize| {
            let [depth, height, width] =
                from_fn(|axis| pyramid.size(0)[axis].min(group[axis] * PAGE + 1));
            [frames * depth, height, width]
        };
        let (mut group, mut frames) = (LARGEST_GROUP, pyramid.together.min(MOST_FILM_FRAMES));
        while group != [1; 3] && bytes(landing(group, frames)) > budget / 4 {
            if frames > 1 && group != LARGEST_GROUP {
                frames = frames.div_ceil(2);
            } else {
                group = if group[1] > 1 { [group[0], group[1] / 2, group[2] / 2] } else { [1; 3] };
            }
        }
        let landing = landing(group, frames);
        let table_bytes = 4 * pyramid.table_length() as u64;
        let (fixed, page) = (table_bytes + bytes(landing), bytes([PAGE_WITH_HALO; 3]));
        let least = fixed + 2 * page;
        require(budget >= least, &format!("a cache for this volume needs at least {least} bytes"))?;
        let longest = gpu.device().limits().max_texture_dimension_3d as usize / PAGE_WITH_HALO;
        let useful = pyramid.pages_before(pyramid.coarsest() + 1).saturating_mul(pyramid.frames);
        let slots = arrange(((budget - fixed) / page) as usize, useful, longest);
        let texels = slots.map(|count| count * PAGE_WITH_HALO);
        gpu.guarded(|| {
            use wgpu::BufferUsages as Usages;
            Ok(Self {
                texture: texture(gpu, texels, sample_type),
                landing: texture(gpu, landing, sample_type),
                table: gpu.device().create_buffer(&wgpu::BufferDescriptor {
                    label: Some("voxwave page table"),
                    size: table_bytes,
                    usage: Usages::STORAGE | Usages::COPY_DST,
                    mapped_at_creation: false,
                }),
                slots,
                group,
                frames: [frames, pyramid.together],
                bytes: fixed + bytes(texels),
            })
        })
    }

    pub fn capacity(&self) -> usize {
        self.slots.iter().product()
    }

    /// What the pages that can be decoded together have in common.
    pub fn group_of(&self, page: &Page) -> Page {
        let frame = page.frame - page.frame % self.frames[1] % self.frames[0];
        Page { frame, at: from_fn(|axis| page.at[axis] / self.group[axis]), ..*page }
    }

    /// Copies a page's `samples` to a slot, from the landing texture, which holds `landed`.
    pub fn place(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        landed: &Window,
        frame: usize,
        samples: [Range<usize>; 3],
        slot: usize,
    ) {
        let [_, rows, columns] = self.slots;
        let corner = [slot / columns / rows, slot / columns % rows, slot % columns];
        let mut first: Dims =
            from_fn(|axis| samples[axis].start - landed.ranges[1 + axis][0].start);
        first[0] += (frame - landed.ranges[0][0].start) * landed.extent()[1];
        encoder.copy_texture_to_texture(
            at(&self.landing, first),
            at(&self.texture, corner.map(|index| index * PAGE_WITH_HALO)),
            extent(samples.map(|range| range.len())),
        );
    }
}

/// A box of at most `most` slots: as many as can be, but few more than are `useful`.
fn arrange(most: usize, useful: usize, longest: usize) -> Dims {
    let faces = (1..=longest).flat_map(|rows| (rows..=longest).map(move |columns| [rows, columns]));
    let boxed = |[rows, columns]: [usize; 2]| {
        let face = rows * columns;
        [(most / face).min(useful.div_ceil(face)).min(longest), rows, columns]
    };
    // Drivers pad flat textures, so of equal boxes the one nearest to a cube wins.
    let merit = |slots: &Dims| {
        let longest_side = slots.iter().max().copied();
        (slots.iter().product::<usize>().min(useful), std::cmp::Reverse(longest_side))
    };
    faces.map(boxed).max_by_key(merit).unwrap_or([1; 3])
}

fn at(texture: &wgpu::Texture, first: Dims) -> wgpu::TexelCopyTextureInfo<'_> {
    let [z, y, x] = first.map(|at| at as u32);
    wgpu::TexelCopyTextureInfo { origin: wgpu::Origin3d { x, y, z }, ..texture.as_image_copy() }
}

fn extent(dims: Dims) -> wgpu::Extent3d {
    let [depth_or_array_layers, height, width] = dims.map(|side| side as u32);
    wgpu::Extent3d { width, height, depth_or_array_layers }
}

/// Texels hold the samples' bits, as few sample types have a format that every device can filter.
fn texture(gpu: &Gpu, dims: Dims, sample_type: SampleType) -> wgpu::Texture {
    use wgpu::TextureFormat::{R8Uint, R16Uint, R32Uint, Rg32Uint};
    use wgpu::TextureUsages as Usages;
    gpu.device().create_texture(&wgpu::TextureDescriptor {
        label: Some("voxwave cache"),
        size: extent(dims),
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D3,
        format: [R8Uint, R16Uint, R32Uint, Rg32Uint][sample_type.size().ilog2() as usize],
        usage: Usages::TEXTURE_BINDING | Usages::COPY_SRC | Usages::COPY_DST,
        view_formats: &[],
        texture_binding_view_dimension: None,
    })
}
