//! The cache's memory on the GPU.

use super::pages::{PAGE_WITH_HALO, Page, Pyramid};
use super::schedule::{Group, Load, Schedule};
use crate::gpu::Gpu;
use crate::stream::upload::require;
use crate::volume::Dims;
use crate::{Result, SampleType};

pub struct Atlas {
    gpu: Gpu,
    sample_type: SampleType,
    pub texture: wgpu::Texture,
    /// A group of pages on its way to their slots.
    pub landing: wgpu::Texture,
    pub table: wgpu::Buffer,
    slots: Dims,
    pub bytes: u64,
}

impl Atlas {
    /// With the schedule that fills it, in loads of at most `most_loaded` samples.
    pub fn new(
        gpu: &Gpu,
        pyramid: Pyramid,
        sample_type: SampleType,
        budget: u64,
        most_loaded: u64,
    ) -> Result<(Self, Schedule)> {
        let size = sample_type.size() as u64;
        let bytes = |dims: Dims| dims.iter().map(|&side| side as u64).product::<u64>() * size;
        let group = Group::within(&pyramid, most_loaded.min(budget / 4 / size));
        let (landing, table_bytes) = (group.samples(&pyramid), 4 * pyramid.table_length() as u64);
        let (fixed, page) = (table_bytes + bytes(landing), bytes([PAGE_WITH_HALO; 3]));
        let least = fixed + 2 * page;
        require(budget >= least, &format!("a cache for this volume needs at least {least} bytes"))?;
        let longest = gpu.device().limits().max_texture_dimension_3d as usize / PAGE_WITH_HALO;
        let useful = pyramid.pages_at(0).saturating_mul(pyramid.frames);
        let slots = arrange(((budget - fixed) / page) as usize, useful, longest);
        let texels = slots.map(|count| count * PAGE_WITH_HALO);
        let schedule = Schedule::new(pyramid, slots.iter().product(), group);
        gpu.guarded(|| {
            use wgpu::BufferUsages as Usages;
            let atlas = Self {
                gpu: gpu.clone(),
                sample_type,
                texture: texture(gpu, texels, sample_type),
                landing: texture(gpu, landing, sample_type),
                table: gpu.device().create_buffer(&wgpu::BufferDescriptor {
                    label: Some("voxwave page table"),
                    size: table_bytes,
                    usage: Usages::STORAGE | Usages::COPY_DST,
                    mapped_at_creation: false,
                }),
                slots,
                bytes: fixed + bytes(texels),
            };
            atlas.write_table(&schedule);
            Ok((atlas, schedule))
        })
    }

    /// The WGSL that samples it, through `binding` and the one after it.
    pub fn shader(&self, group: u32, binding: u32) -> String {
        let kind = self.sample_type;
        let (bits, is_signed, is_float) = (8 * kind.size(), kind.is_signed(), kind.is_float());
        format!(
            "const VOXWAVE_GROUP = {group};\nconst VOXWAVE_BINDING = {binding};\nconst VOXWAVE_BITS = {bits}u;\n\
             const VOXWAVE_IS_SIGNED = {is_signed};\nconst VOXWAVE_IS_FLOAT = {is_float};\n{}{}",
            include_str!("../../../wgsl/shared/reals.wgsl"),
            include_str!("../../../wgsl/stream/cache.wgsl")
        )
    }

    pub fn write_table(&self, schedule: &Schedule) {
        let table = schedule.table(self.slots);
        self.gpu.queue().write_buffer(&self.table, 0, bytemuck::cast_slice(&table));
    }

    /// Ends a load, whose samples `fill` writes to the landing texture if any are still wanted.
    pub fn land(
        &self,
        schedule: &mut Schedule,
        load: &Load,
        fill: impl FnOnce(&Gpu, &wgpu::Texture) -> Result<()>,
    ) -> Result<()> {
        schedule.end(load, |schedule, pages| {
            fill(&self.gpu, &self.landing)?;
            self.gpu.guarded(|| {
                let mut encoder = self.gpu.device().create_command_encoder(&Default::default());
                for page in pages {
                    let (slot, evicted) = schedule.admit(*page);
                    evicted.inspect(|evicted| self.write_entry(schedule, evicted, 0));
                    self.write_entry(schedule, page, slot as u32 + 1);
                    let [_, rows, columns] = self.slots;
                    let corner = [slot / columns / rows, slot / columns % rows, slot % columns];
                    encoder.copy_texture_to_texture(
                        at(&self.landing, schedule.pyramid.place_in(page, &load.window)),
                        at(&self.texture, corner.map(|index| index * PAGE_WITH_HALO)),
                        extent(schedule.pyramid.samples(page).map(|range| range.len())),
                    );
                }
                self.gpu.queue().submit([encoder.finish()]);
                Ok(())
            })
        })
    }

    fn write_entry(&self, schedule: &Schedule, page: &Page, entry: u32) {
        if page.frame == schedule.frame {
            let offset = 4 * schedule.pyramid.entry(page) as u64;
            self.gpu.queue().write_buffer(&self.table, offset, &entry.to_le_bytes());
        }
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

pub fn extent(dims: Dims) -> wgpu::Extent3d {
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
