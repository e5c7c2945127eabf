//! Decoding on the script's `GPUDevice`.

use std::cell::RefCell;

use js_sys::Promise;
use wasm_bindgen::prelude::*;

use super::host::Thrown;
use super::stream::Stream;
use super::windows::from_numbers;
use crate::engine::gpu::Decoded;
use crate::engine::in_brick;
use crate::gpu::Gpu;
use crate::stream::Fetched;
use crate::stream::cache::atlas::extent;
use crate::stream::recent::Recent;
use crate::{Error, Result};

#[wasm_bindgen]
pub struct Device {
    #[wasm_bindgen(skip)]
    pub gpu: Gpu,
}

/// A buffer to map, with the samples of a window and then the status of each of its batches.
#[wasm_bindgen]
pub struct Readback {
    buffer: wgpu::Buffer,
    batches: Vec<Decoded>,
}

fn fetch(stream: &Stream, window: &[usize]) -> Result<Fetched> {
    stream.reader.fetch_window(from_numbers(window), &Recent::default())
}

#[wasm_bindgen]
impl Device {
    /// The one that `navigator.gpu` leads to at the time of the call.
    pub fn adopt() -> Promise {
        let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle());
        let failed = |error: &dyn std::fmt::Display| Thrown::from(Error::Gpu(error.to_string()));
        wasm_bindgen_futures::future_to_promise(async move {
            let adapter =
                instance.request_adapter(&Default::default()).await.map_err(|own| failed(&own))?;
            let (device, queue) =
                adapter.request_device(&Default::default()).await.map_err(|own| failed(&own))?;
            Ok(Self { gpu: Gpu::from_wgpu(device, queue) }.into())
        })
    }

    pub fn decode(&self, stream: &Stream, window: &[usize]) -> Result<Readback, Thrown> {
        let (fetched, gpu, batches) = (fetch(stream, window)?, &self.gpu, RefCell::new(Vec::new()));
        let bytes =
            window[6..].iter().product::<usize>() * stream.reader.info().sample_type().size();
        let samples = gpu.buffer::<u32>(bytes.div_ceil(4));
        fetched
            .decode_in_batches(gpu, samples.raw(), 0, &|batch| batches.borrow_mut().push(batch))?;
        let batches = batches.into_inner();
        let sources =
            || [&samples].into_iter().chain(batches.iter().map(|own| own.decoding.status()));
        let buffer = gpu.device().create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size: sources().map(|own| own.bytes()).sum(),
            usage: wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST,
            mapped_at_creation: false,
        });
        let mut encoder = gpu.device().create_command_encoder(&Default::default());
        sources().fold(0, |offset, own| {
            encoder.copy_buffer_to_buffer(own.raw(), 0, &buffer, offset, own.bytes());
            offset + own.bytes()
        });
        gpu.submit(encoder);
        Ok(Readback { buffer, batches })
    }

    /// `place` is the depth, height and width of the texture, the window's origin in it along the same axes,
    /// the texels from one frame to the next, and the bytes of a texel.
    #[wasm_bindgen(js_name = decodeToTexture)]
    pub fn decode_to_texture(
        &self,
        stream: &Stream,
        window: &[usize],
        texture: JsValue,
        place: &[usize],
    ) -> Result<(), Thrown> {
        use wgpu::TextureFormat::{R8Uint, R16Uint, R32Uint, Rg32Uint, Rgba32Uint};
        let format = [R8Uint, R16Uint, R32Uint, Rg32Uint, Rgba32Uint][place[7].ilog2() as usize];
        let texture = self.wrap(texture, [place[0], place[1], place[2]], format);
        let [z, y, x] = [3, 4, 5].map(|at| place[at] as u32);
        fetch(stream, window)?.decode_to_frames(
            &self.gpu,
            &texture,
            wgpu::Origin3d { x, y, z },
            place[6],
        )?;
        Ok(())
    }

    /// Destroys the buffers that are kept for the next decoding.
    pub fn trim(&self) {
        self.gpu.drop_spare_buffers();
    }
}

impl Device {
    /// The script has checked the texture. Of its format only the size of a texel counts here.
    pub fn wrap(
        &self,
        texture: JsValue,
        sides: [usize; 3],
        format: wgpu::TextureFormat,
    ) -> wgpu::Texture {
        let descriptor = wgpu::TextureDescriptor {
            label: None,
            size: extent(sides),
            mip_level_count: 1,
            sample_count: 1,
            dimension: if sides[0] > 1 {
                wgpu::TextureDimension::D3
            } else {
                wgpu::TextureDimension::D2
            },
            format,
            usage: wgpu::TextureUsages::COPY_DST | wgpu::TextureUsages::RENDER_ATTACHMENT,
            view_formats: &[],
            texture_binding_view_dimension: None,
        };
        self.gpu.device().create_texture_from_webgpu_handle(
            texture.unchecked_into(),
            &descriptor,
            None,
        )
    }
}

#[wasm_bindgen]
impl Readback {
    pub fn buffer(&self) -> JsValue {
        self.buffer.as_webgpu().map_or(JsValue::NULL, |own| own.clone().into())
    }

    /// Fails unless the streams were whole, by what follows the samples.
    pub fn check(&self, mut statuses: &[u32]) -> Result<(), Thrown> {
        for Decoded { decoding, owners, .. } in &self.batches {
            let own = statuses.split_off(..decoding.status().len()).unwrap_or_default();
            decoding.check(own).map_err(|(plane, error)| in_brick(error, &owners[plane]))?;
        }
        Ok(())
    }
}
