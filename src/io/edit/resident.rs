//! Patches that lie in the caller's buffer or texture.

use super::Edit;
use crate::Result;
use crate::codec::readable_type;
use crate::engine::gpu::{Home, Resident};
use crate::gpu::Gpu;
use crate::stream::Region;
use crate::stream::upload::require;
use crate::volume::Layout;

impl Edit<'_> {
    /// Writes a region of level 0 from `buffer`, which holds it from byte `offset` on as
    /// [`decode_to_buffer`](crate::stream::Fetched::decode_to_buffer) leaves it. It is coded on `gpu`, and as little
    /// is downloaded as by [`Encoder::compress_buffer`](crate::Encoder::compress_buffer), or less if the edit has a
    /// [`fixed_plan`](Self::fixed_plan).
    pub fn write_buffer(
        self,
        region: &Region,
        gpu: &Gpu,
        buffer: &wgpu::Buffer,
        offset: u64,
    ) -> Result<Self> {
        let layout = self.layout_of(region)?;
        let (sample_type, size) = (layout.sample_type(), layout.sample_type().size() as u64);
        gpu.check_storage(buffer, offset, layout.raw_bytes(), size)?;
        let home = Home::Buffer(buffer, (offset / size) as usize);
        let samples = Resident { gpu, home, extent: layout.extent(), sample_type };
        self.patch(region, &layout, &|own| own.of_resident(&samples, [0; 5]))
    }

    /// As [`write_buffer`](Self::write_buffer), from the texels of mip level 0 that begin at `origin`. The region
    /// must be of one frame, and the texture one that [`Encoder::compress_texture`](crate::Encoder::compress_texture)
    /// takes, with the region's type and channels.
    pub fn write_texture(
        self,
        region: &Region,
        gpu: &Gpu,
        texture: &wgpu::Texture,
        origin: wgpu::Origin3d,
    ) -> Result<Self> {
        let (layout, sample_type) = (self.layout_of(region)?, readable_type(texture)?);
        layout.check_type(sample_type)?;
        let (extent, format) = (layout.extent(), texture.format());
        let room = [
            1,
            texture.depth_or_array_layers(),
            texture.height(),
            texture.width(),
            format.components().into(),
        ];
        let corner = [0, origin.z, origin.y, origin.x, 0].map(|own| own as usize);
        let fits = (0..5).all(|axis| corner[axis] + extent[axis] <= room[axis] as usize);
        require(
            fits && extent[4] == room[4] as usize,
            &format!("{extent:?} samples at {corner:?} are not those of a texture of {room:?}"),
        )?;
        require(
            self.editor.directory.header.grid.brick_extent()[4] == self.layout().extent()[4]
                || extent[4] == 1,
            "these channels may lie in different bricks; write each from a texture of its own",
        )?;
        let samples = Resident { gpu, home: Home::Texture(texture), extent, sample_type };
        self.patch(region, &layout, &|own| own.of_resident(&samples, corner))
    }

    fn layout_of(&self, region: &Region) -> Result<Layout> {
        require(region.level() == 0, "only level 0 can be written; the others follow")?;
        self.layout()
            .reshaped(&Vec::from_iter(region.ranges(self.layout())?.iter().map(|own| own.len())))
    }
}
