//! Decoding into the caller's buffers and textures.

use ndarray::{ArrayD, s};
use voxwave::stream::{Reader, Region};
use voxwave::wgpu::{self, Origin3d, TextureFormat, TextureUsages};

use super::regions::{seeded, some_ranges, streams};
use super::{COLUMN, SCAN, buffer, commands, download, fails_with, gpu, raster, slice, storage};

fn texture(sides: [u32; 3], format: TextureFormat, usage: TextureUsages) -> wgpu::Texture {
    let [depth_or_array_layers, height, width] = sides;
    let size = wgpu::Extent3d { width, height, depth_or_array_layers };
    gpu().device().create_texture(&wgpu::TextureDescriptor {
        size,
        format,
        usage: usage | TextureUsages::COPY_SRC,
        dimension: wgpu::TextureDimension::D3,
        label: None,
        view_formats: &[],
        sample_count: 1,
        mip_level_count: 1,
        texture_binding_view_dimension: None,
    })
}

#[test]
fn a_buffer_gets_the_region_and_keeps_its_other_bytes() {
    let (gpu, mut random) = (gpu(), seeded());
    for (name, reader) in streams() {
        for level in [0, 2] {
            let region =
                Region::new(level, some_ranges(&reader.level_shape(level).unwrap(), &mut random));
            let samples = raster(&reader.read_any(&region).unwrap());
            let offset = 3 * reader.info().sample_type().size();
            let target = storage(offset + samples.len() + 8);
            let mut expected = vec![0xa5; target.size() as usize];
            gpu.queue().write_buffer(&target, 0, &expected);
            expected[offset..][..samples.len()].copy_from_slice(&samples);
            reader.fetch(&region).unwrap().decode_to_buffer(&gpu, &target, offset as u64).unwrap();
            assert!(download(commands(), &target) == expected, "{name}, {region:?}");
        }
    }
}

#[test]
fn a_texture_gets_the_region_from_little_more_than_the_compressed_bytes() {
    let (scan, bytes) = &*SCAN;
    let (reader, ranges) = (Reader::new(bytes.clone()).unwrap(), [20..30, 10..60, 100..201]);
    let target = texture([13, 52, 128], TextureFormat::R16Uint, TextureUsages::COPY_DST);
    let fetched = reader.fetch(&Region::new(0, ranges.clone())).unwrap();
    let traffic =
        fetched.decode_to_texture(&gpu(), &target, Origin3d { x: 5, y: 1, z: 2 }).unwrap();
    let share = traffic.uploaded_bytes as f64 / fetched.compressed_bytes() as f64;
    assert!((0.9..1.1).contains(&share) && traffic.downloaded_bytes == 0, "{traffic:?}, {share}");

    let mut expected = ArrayD::<u16>::zeros(&[13, 52, 128][..]);
    expected.slice_mut(s![2..12, 1..51, 5..106]).assign(&slice(scan, &ranges));
    let (buffer, mut encoder) = (&storage(2 * expected.len()), commands());
    let layout = wgpu::TexelCopyBufferLayout {
        offset: 0,
        bytes_per_row: Some(256),
        rows_per_image: Some(52),
    };
    let place = wgpu::TexelCopyBufferInfo { buffer, layout };
    encoder.copy_texture_to_buffer(target.as_image_copy(), place, target.size());
    assert!(download(encoder, buffer) == raster(&expected.into()));
}

#[test]
fn unsuitable_targets_are_named() {
    let reader = Reader::new(COLUMN.1.clone()).unwrap();
    let (gpu, fetched) = (gpu(), reader.fetch(&Region::new(0, [0..4, 0..4, 0..4])).unwrap());
    let uniform = buffer(128, wgpu::BufferUsages::UNIFORM);
    fails_with(fetched.decode_to_buffer(&gpu, &uniform, 0), "STORAGE");
    fails_with(fetched.decode_to_buffer(&gpu, &storage(128), 2), "do not fit");
    fails_with(fetched.decode_to_buffer(&gpu, &storage(256), 1), "multiple");
    let textures = [
        (TextureFormat::R16Sint, TextureUsages::empty(), 4, "COPY_DST"),
        (TextureFormat::R8Uint, TextureUsages::COPY_DST, 4, "does not have 2 bytes"),
        (TextureFormat::R16Sint, TextureUsages::COPY_DST, 3, "do not fit"),
    ];
    for (format, usage, side, cause) in textures {
        let target = texture([side; 3], format, usage);
        fails_with(fetched.decode_to_texture(&gpu, &target, Origin3d::ZERO), cause);
    }
}
