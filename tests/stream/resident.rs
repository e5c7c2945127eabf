//! Encoding from the caller's buffers and textures.

use ndarray::ArrayD;
use voxwave::gpu::Gpu;
use voxwave::wgpu::util::{DeviceExt, TextureDataOrder};
use voxwave::wgpu::{self, BufferUsages, TextureFormat, TextureUsages};
use voxwave::{AnyArray, Coder, Encoder, Mode, Result, SampleType};

use super::{SCAN, fails_with, gpu, raster};
use crate::common::{self, Pattern};

const OFFSET: usize = 24;

fn buffer(gpu: &Gpu, array: &AnyArray, usage: BufferUsages) -> wgpu::Buffer {
    let contents = &[vec![0xa5; OFFSET], raster(array)].concat();
    gpu.device().create_buffer_init(&wgpu::util::BufferInitDescriptor {
        label: None,
        contents,
        usage,
    })
}

fn from_buffer(gpu: &Gpu, encoder: &Encoder, array: &AnyArray) -> Result<Vec<u8>> {
    let (buffer, mut bytes) = (buffer(gpu, array, BufferUsages::STORAGE), Vec::new());
    encoder.compress_buffer(
        gpu,
        &buffer,
        OFFSET as u64,
        array.shape(),
        array.sample_type(),
        &mut bytes,
    )?;
    Ok(bytes)
}

fn from_texture(
    array: &AnyArray,
    sides: [u32; 3],
    format: TextureFormat,
    usage: TextureUsages,
) -> Result<Vec<u8>> {
    let ([depth_or_array_layers, height, width], gpu, mut bytes) = (sides, gpu(), Vec::new());
    let descriptor = wgpu::TextureDescriptor {
        size: wgpu::Extent3d { width, height, depth_or_array_layers },
        format,
        usage,
        dimension: wgpu::TextureDimension::D3,
        label: None,
        view_formats: &[],
        sample_count: 1,
        mip_level_count: 1,
        texture_binding_view_dimension: None,
    };
    let order = TextureDataOrder::default();
    let texture =
        gpu.device().create_texture_with_data(gpu.queue(), &descriptor, order, &raster(array));
    Encoder::new().compress_texture(&gpu, &texture, &mut bytes)?;
    Ok(bytes)
}

/// Smooth, with land that is NaN, a fill value, and `digits` after the point if any are given.
fn field(shape: &[usize], digits: Option<i32>) -> ArrayD<f64> {
    ArrayD::from_shape_fn(shape, |at| {
        let (y, x) = (at[1] as f64, at[2] as f64);
        let value = (at[0] as f64 / 5.0 + y / 17.0).sin() * (x / 23.0).cos() * 40.0;
        match digits.map(|digits| 10f64.powi(digits)) {
            _ if (x - 20.0).hypot(y - 15.0) < 9.0 => f64::NAN,
            _ if x + y < 7.0 => 1e30,
            Some(scale) => (value * scale).round() / scale,
            None => value,
        }
    })
}

#[test]
fn a_buffer_of_a_series_gives_the_films_of_the_same_array() {
    for (shape, step, mode, frames) in [
        ([6, 1, 48, 80], [0.0, 2.0, -3.0], Mode::Lossless, 6),
        ([6, 1, 48, 80], [0.0, 1.3, -2.6], Mode::MaxError(40.0), 6),
        ([3, 10, 30, 70], [0.0; 3], Mode::Lossless, 3),
        ([3, 10, 30, 70], [31.0, 177.0, -93.0], Mode::Lossless, 1),
    ] {
        let series = crate::series::moving(shape, step, if frames == 1 { 40.0 } else { 0.0 });
        let (series, encoder) = (series.into_dyn().into(), Encoder::new().mode(mode));
        let bytes = from_buffer(&gpu(), &encoder, &series).unwrap();
        assert!(bytes == encoder.compress_any(&series).unwrap(), "{shape:?}, {mode:?}");
        assert_eq!(voxwave::Info::read(&bytes).unwrap().brick_shape()[0], frames);
    }
}

#[test]
fn a_buffer_of_integers_gives_the_bytes_of_the_same_array() {
    let shapes: [&[usize]; 4] = [&[7, 45, 67], &[3, 2, 31, 33, 3], &[1], &[150, 71]];
    for (index, pattern) in common::PATTERNS.into_iter().enumerate() {
        for (turn, mode) in [Mode::Lossless, Mode::MaxError(2.0)].into_iter().enumerate() {
            let array = common::volume(
                common::SAMPLE_TYPES[(index + turn) % 6],
                shapes[index % 4],
                pattern,
            );
            let encoder = Encoder::new().mode(mode).coder(Coder::ALL[index % 2 * (index % 4)]);
            let same = from_buffer(&gpu(), &encoder, &array).unwrap()
                == encoder.compress_any(&array).unwrap();
            assert!(same, "{pattern:?}, {mode:?}");
        }
    }
}

#[test]
fn a_buffer_of_floats_or_long_integers_gives_the_bytes_of_the_same_array() {
    for digits in [None, Some(0), Some(1)] {
        let field = field(&[7, 45, 67], digits);
        let arrays: [AnyArray; 3] = [
            field.mapv(|own| own as f32).into(),
            field.mapv(|own| (own * 1e12) as i64).into(),
            field.into(),
        ];
        for array in &arrays {
            for mode in [
                Mode::Lossless,
                Mode::MaxRelativeError(1e-3),
                Mode::MaxError(3e-6),
                Mode::MaxError(1e-14),
            ] {
                let encoder = Encoder::new().mode(mode);
                let same = from_buffer(&gpu(), &encoder, array).unwrap()
                    == encoder.compress_any(array).unwrap();
                assert!(same, "{}, {digits:?}, {mode:?}", array.sample_type());
            }
        }
    }
}

#[test]
fn only_the_rows_and_tiles_that_plans_are_chosen_from_are_downloaded() {
    let (gpu, scan) = (Gpu::open().unwrap(), AnyArray::from(SCAN.0.clone()));
    let (bytes, resident) = gpu.profile(|| from_buffer(&gpu, &Encoder::new(), &scan)).unwrap();
    assert!(bytes == SCAN.1);
    let (_, uploaded) =
        gpu.profile(|| Encoder::new().device(gpu.clone().into()).compress_any(&scan)).unwrap();
    let samples = resident.traffic.downloaded_bytes - uploaded.traffic.downloaded_bytes;
    assert!(samples < scan.raw_bytes() / 5, "{samples}");
    assert!(resident.traffic.uploaded_bytes < scan.raw_bytes() / 20, "{resident:?}");
}

#[test]
fn a_texture_gives_the_bytes_of_the_same_array() {
    let check = |array: AnyArray, sides, format, has_channels| {
        let expected = Encoder::new().channels_last(has_channels).compress_any(&array).unwrap();
        assert!(
            from_texture(&array, sides, format, TextureUsages::COPY_SRC).unwrap() == expected,
            "{format:?}"
        );
    };
    let volume = |kind, shape: &[usize]| common::volume(kind, shape, Pattern::Smooth);
    check(volume(SampleType::I16, &[190, 40, 56]), [190, 40, 56], TextureFormat::R16Sint, false);
    check(volume(SampleType::U8, &[1200, 1301]), [1, 1200, 1301], TextureFormat::R8Unorm, false);
    check(volume(SampleType::U8, &[33, 71, 4]), [1, 33, 71], TextureFormat::Rgba8Unorm, true);
    check(volume(SampleType::U16, &[5, 9, 3]), [5, 9, 3], TextureFormat::R16Uint, false);
    let vectors = field(&[6, 30, 35, 2], None).mapv(|own| own as f32);
    check(vectors.into(), [6, 30, 35], TextureFormat::Rg32Float, true);
}

#[test]
fn what_cannot_be_read_is_refused_by_name() {
    let (gpu, array) = (gpu(), common::volume(SampleType::U16, &[4, 6], Pattern::Smooth));
    let compress = |usage, offset, shape: &[usize]| {
        let buffer = buffer(&gpu, &array, usage);
        Encoder::new().compress_buffer(
            &gpu,
            &buffer,
            offset,
            shape,
            SampleType::U16,
            std::io::sink(),
        )
    };
    fails_with(compress(BufferUsages::COPY_SRC, 0, &[4, 6]), "lacks the usage STORAGE");
    fails_with(compress(BufferUsages::STORAGE, 1, &[4, 6]), "no multiple");
    fails_with(compress(BufferUsages::STORAGE, 26, &[4, 6]), "do not fit");
    fails_with(
        from_buffer(&gpu, &Encoder::new().mode(Mode::Psnr(50.0)), &array),
        "needs the volume in",
    );
    fails_with(
        from_texture(&array, [1, 4, 6], TextureFormat::R16Uint, TextureUsages::COPY_DST),
        "COPY_SRC",
    );
    fails_with(
        from_texture(&array, [1, 4, 3], TextureFormat::Rgb10a2Unorm, TextureUsages::COPY_SRC),
        "Rgb10a2Unorm",
    );
}
