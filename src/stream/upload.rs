//! Decodes fetched bytes into the caller's buffer or texture.

use super::Fetched;
use crate::base::threads;
use crate::engine::gpu::Entropy::OnGpu;
use crate::engine::gpu::{Decoded, Decoding, Piece, Place};
use crate::gpu::{Buffer, Gpu, Traffic, traffic};
use crate::volume::{Brick, BrickPart};
use crate::{Error, Result};

type SubmitBatch<'a> = &'a dyn Fn(&mut Decoding<'_>, &[Piece<'_>]) -> Result<()>;

impl Fetched {
    /// Submits the work that writes the region to `buffer` from byte `offset` on: little-endian,
    /// packed and in raster order. It neither waits nor reads anything back, and later submissions
    /// to the same queue see the samples.
    ///
    /// The buffer needs the usage `STORAGE` and must fit one binding.
    pub fn decode_to_buffer(
        &self,
        gpu: &Gpu,
        buffer: &wgpu::Buffer,
        offset: u64,
    ) -> Result<Traffic> {
        self.decode_in_batches(gpu, buffer, offset, &drop)
    }

    /// As [`decode_to_buffer`](Self::decode_to_buffer), but in batches that take at most `memory`, and it waits to
    /// see that their streams were whole.
    #[cfg(feature = "io")]
    pub(crate) fn decode_checked(
        mut self,
        gpu: &Gpu,
        buffer: &wgpu::Buffer,
        memory: u64,
    ) -> Result<()> {
        let failures = threads::Shelf::default();
        let check = |batch: Decoded| {
            let [status] = gpu.run(gpu.recorder(), [batch.decoding.status()])?;
            batch
                .decoding
                .check(&status)
                .map_err(|(plane, error)| crate::engine::in_brick(error, &batch.owners[plane]))
        };
        self.batch_memory = memory.min(self.batch_memory);
        self.decode_in_batches(gpu, buffer, 0, &|batch| {
            check(batch).unwrap_or_else(|error| failures.put(error))
        })?;
        failures.take().map_or(Ok(()), Err)
    }

    /// `submitted` is given each batch, whose status says whether its streams were whole.
    pub(crate) fn decode_in_batches(
        &self,
        gpu: &Gpu,
        buffer: &wgpu::Buffer,
        offset: u64,
        submitted: &dyn Fn(Decoded),
    ) -> Result<Traffic> {
        let size = self.stream.coding.sample_type.size();
        let strides = std::array::from_fn(|axis| self.extent[axis + 1..].iter().product::<usize>());
        let bytes = (self.extent.iter().product::<usize>() * size) as u64;
        gpu.check_storage(buffer, offset, bytes, size as u64)?;
        let place = |Piece { part, .. }: &Piece<'_>| {
            let within: usize = (0..5).map(|axis| part.place.origin[axis] * strides[axis]).sum();
            Place { first: offset as usize / size + within, strides }
        };
        self.submit(gpu, &|part| part.place.samples() * size, &|decoding, pieces| {
            let (recorder, decoded) =
                decoding.record(pieces, &Vec::from_iter(pieces.iter().map(place)), buffer)?;
            gpu.submit(recorder.into_encoder());
            submitted(decoded);
            Ok(())
        })
    }

    /// Submits the work that writes the region to mip level 0 of `texture`, from `origin` on. It
    /// neither waits nor reads anything back.
    ///
    /// The region must have at most four channels, and its frames lie behind each other along z. The texture needs the usage
    /// `COPY_DST` and any format whose texels are as large as the channels of one position, such
    /// as `R16Uint`, `R32Float` or `Rgba8Unorm`.
    pub fn decode_to_texture(
        &self,
        gpu: &Gpu,
        texture: &wgpu::Texture,
        origin: wgpu::Origin3d,
    ) -> Result<Traffic> {
        self.decode_to_frames(gpu, texture, origin, self.extent[1])
    }

    /// Each frame begins `pitch` texels behind the one before.
    pub(crate) fn decode_to_frames(
        &self,
        gpu: &Gpu,
        texture: &wgpu::Texture,
        origin: wgpu::Origin3d,
        pitch: usize,
    ) -> Result<Traffic> {
        let size = self.stream.coding.sample_type.size();
        self.check_texture(texture, origin, size)?;
        let row_bytes = |own: &Brick| {
            (own.extent[3] * own.channels() * size)
                .next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT as usize)
        };
        let padded_bytes = |BrickPart { place: own, .. }: &BrickPart| {
            own.dims()[0] * own.extent[2] * row_bytes(own)
        };
        self.submit(gpu, &padded_bytes, &|decoding, pieces| {
            let (mut places, mut end) = (Vec::new(), 0);
            for Piece { part, .. } in pieces {
                let (row, own) = (row_bytes(&part.place) / size, &part.place);
                let strides = [
                    own.extent[1] * own.extent[2] * row,
                    own.extent[2] * row,
                    row,
                    own.channels(),
                    1,
                ];
                places.push(Place { first: end / size, strides });
                end += padded_bytes(part);
            }
            let rows: Buffer<u32> = gpu.buffer(end / 4);
            let (recorder, _decoded) = decoding.record(pieces, &places, rows.raw())?;
            let mut encoder = recorder.into_encoder();
            let parts = pieces.iter().map(|piece| &piece.part.place).zip(&places);
            for (own, place, frame) in parts
                .flat_map(|(own, place)| (0..own.extent[0]).map(move |frame| (own, place, frame)))
            {
                let [_, z, y, x, _] = own.origin.map(|at| at as u32);
                let z = z + ((own.origin[0] + frame) * pitch) as u32;
                let [_, depth_or_array_layers, height, width, _] = own.extent.map(|n| n as u32);
                let layout = wgpu::TexelCopyBufferLayout {
                    offset: ((place.first + frame * place.strides[0]) * size) as u64,
                    bytes_per_row: Some(row_bytes(own) as u32),
                    rows_per_image: Some(height),
                };
                let origin = wgpu::Origin3d { x: origin.x + x, y: origin.y + y, z: origin.z + z };
                encoder.copy_buffer_to_texture(
                    wgpu::TexelCopyBufferInfo { buffer: rows.raw(), layout },
                    wgpu::TexelCopyTextureInfo { origin, ..texture.as_image_copy() },
                    wgpu::Extent3d { width, height, depth_or_array_layers },
                );
            }
            gpu.submit(encoder);
            Ok(())
        })
    }

    fn check_texture(
        &self,
        texture: &wgpu::Texture,
        origin: wgpu::Origin3d,
        size: usize,
    ) -> Result<()> {
        let ([frames, depth, height, width, channels], format) = (self.extent, texture.format());
        require(
            texture.usage().contains(wgpu::TextureUsages::COPY_DST),
            "the texture lacks the usage COPY_DST",
        )?;
        require(
            self.parts.iter().all(|part| part.place.channels() == channels),
            "these channels lie in different bricks; decode each to a texture of its own",
        )?;
        let texel = format.block_copy_size(None).filter(|_| !format.is_compressed());
        require(
            texel == Some((channels * size) as u32),
            &format!("a texel of {format:?} does not have {} bytes", channels * size),
        )?;
        let room = [texture.depth_or_array_layers(), texture.height(), texture.width()];
        let (first, sides) = ([origin.z, origin.y, origin.x], [frames * depth, height, width]);
        require(
            (0..3).all(|axis| first[axis] as usize + sides[axis] <= room[axis] as usize),
            &format!("{sides:?} samples at {first:?} do not fit a texture of {room:?}"),
        )
    }

    /// Pooled buffers can serve the next batch at once, as the queue keeps the order.
    fn submit(
        &self,
        gpu: &Gpu,
        out_bytes: &dyn Fn(&BrickPart) -> usize,
        submit_batch: SubmitBatch<'_>,
    ) -> Result<Traffic> {
        let mut decoding =
            Decoding::new(gpu, self.stream.coding, OnGpu, threads::cores(), self.batch_memory);
        traffic::of(|| {
            gpu.host(1).working(|| {
                let insets = self.insets.iter().map(|own| own.part);
                let parts = Vec::from_iter(self.parts.iter().copied().chain(insets).enumerate());
                let pieces = decoding.pieces(&parts, &|index, _| self.record(index))?;
                // Each rank of insets writes over what is beneath it, and so needs batches of its own.
                let ranks = self.insets.chunk_by(|one, next| one.rank == next.rank).map(<[_]>::len);
                let mut rest = &pieces[..];
                for count in [self.parts.len()].into_iter().chain(ranks) {
                    for batch in
                        decoding.batches(rest.split_off(..count).unwrap_or_default(), out_bytes)?
                    {
                        gpu.guarded(|| submit_batch(&mut decoding, batch))?;
                    }
                }
                Ok(())
            })
        })
    }
}

pub fn require(holds: bool, otherwise: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::InvalidSetting(otherwise.into())) }
}
