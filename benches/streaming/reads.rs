//! What a viewer reads from the file, and moves to the GPU.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use voxwave::gpu::Gpu;
use voxwave::stream::{FileSource, Reader, Region, Source};
use voxwave::wgpu;

use crate::{CUBE, Outcome, Report};

struct Counted {
    file: FileSource,
    reads: AtomicU64,
    bytes: AtomicU64,
}

impl Source for Counted {
    fn size(&self) -> u64 {
        self.file.size()
    }

    fn read_at(&self, offset: u64, out: &mut [u8]) -> voxwave::Result<()> {
        self.reads.fetch_add(1, Relaxed);
        self.bytes.fetch_add(out.len() as u64, Relaxed);
        self.file.read_at(offset, out)
    }
}

pub fn measure(path: &Path, report: &mut Report) -> Outcome {
    let source =
        Arc::new(Counted { file: FileSource::open(path)?, reads: 0.into(), bytes: 0.into() });
    let percent = || 100.0 * source.bytes.swap(0, Relaxed) as f64 / source.size() as f64;
    let reader = Reader::new(source.clone())?;
    let level = reader.preview_level().ok_or("there is no preview")?;
    let (preview, opening) = (reader.read_any(&Region::whole(level))?, percent());
    report.at_most(
        &format!("preview of {:?}: reads", preview.shape()),
        source.reads.load(Relaxed) as f64,
        3.0,
    );
    report.at_most("preview: % of the file", opening, 1.0);

    // A region touches the most bricks when it begins on the last sample of one.
    let [_, depth, height, width, _] = reader.info().brick_shape();
    let starts = |axis: usize, side: usize| (side - 1..CUBE[axis] - 63).step_by(side);
    let mut most: f64 = 0.0;
    for z in starts(0, depth) {
        for (y, x) in starts(1, height).flat_map(|y| starts(2, width).map(move |x| (y, x))) {
            reader.fetch(&Region::new(0, [z, y, x].map(|start| start..start + 64)))?;
            most = most.max(opening + percent());
        }
    }
    report.at_most("the worst 64 x 64 x 64 region: % of the file", most, 2.0);
    for level in (1..level).rev() {
        reader.fetch(&Region::whole(level))?;
        println!("all of level {level} reads {:.2} % of the file", percent());
    }
    textures(&reader, report)
}

/// Decodes cubes along the volume's diagonal, and then one coarse level.
fn textures(reader: &Reader, report: &mut Report) -> Outcome {
    const SIDE: usize = 256;
    let (gpu, side) = (Gpu::open()?, SIDE as u32);
    let texture = gpu.device().create_texture(&wgpu::TextureDescriptor {
        usage: wgpu::TextureUsages::COPY_DST,
        format: wgpu::TextureFormat::R16Sint,
        dimension: wgpu::TextureDimension::D3,
        size: wgpu::Extent3d { width: side, height: side, depth_or_array_layers: side },
        view_formats: &[],
        label: None,
        texture_binding_view_dimension: None,
        mip_level_count: 1,
        sample_count: 1,
    });
    let decode = |regions: &[Region]| -> Outcome<(f64, u64)> {
        let (mut compressed, mut uploaded, mut downloaded) = (0, 0, 0);
        for region in regions {
            let fetched = reader.fetch(region)?;
            let traffic = fetched.decode_to_texture(&gpu, &texture, wgpu::Origin3d::ZERO)?;
            gpu.device().poll(wgpu::PollType::wait_indefinitely())?;
            compressed += fetched.compressed_bytes();
            uploaded += traffic.uploaded_bytes;
            downloaded += traffic.downloaded_bytes;
        }
        Ok((uploaded as f64 / compressed as f64, downloaded))
    };
    let cube = |start| Region::new(0, [start; 3].map(|start| start..start + SIDE));
    let (share, downloaded) = decode(&Vec::from_iter((0..CUBE[0]).step_by(SIDE).map(cube)))?;
    report.at_most("texture: bytes uploaded over compressed bytes", share, 1.1);
    report.at_most("texture: bytes downloaded", downloaded as f64, 0.0);
    println!(
        "for all of level 2, the upload is {:.2} times its bytes",
        decode(&[Region::whole(2)])?.0
    );
    Ok(())
}
