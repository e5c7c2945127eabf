//! Compresses samples that lie in the caller's buffer or texture.

use std::io::Write;

use super::compression::Compression;
use super::output::Output;
use super::recipe::Recipe;
use super::{Encoder, rate};
use crate::choose::probe::{Answer, Question, Subject};
use crate::choose::{Goal, ReadBoxes};
use crate::engine::encode_resident;
use crate::engine::gpu::{Home, Resident};
use crate::format::Preview;
use crate::gpu::Gpu;
use crate::transform::layers::Survey;
use crate::volume::Brick;
use crate::{Error, Result, SampleType};

impl Encoder {
    /// Compresses the samples that `buffer` holds from byte `offset` on, little-endian and in raster
    /// order, to the same bytes as [`compress_to`](Self::compress_to). It sees all work submitted to
    /// the queue before the call, and runs on `gpu` whatever the encoder's device.
    ///
    /// Only the streams, some summaries, and the rows and tiles that plans are chosen from are
    /// downloaded. The buffer needs the usage `STORAGE` and must fit one binding. [`Mode::Psnr`](crate::Mode) and
    /// [`Mode::BitsPerSample`](crate::Mode), which code a volume many times, are refused.
    pub fn compress_buffer(
        &self,
        gpu: &Gpu,
        buffer: &wgpu::Buffer,
        offset: u64,
        shape: &[usize],
        sample_type: SampleType,
        mut out: impl Write + Send,
    ) -> Result<u64> {
        let (compression, size) = (self.compression(), sample_type.size() as u64);
        let bytes = compression.header(shape, sample_type)?.layout.raw_bytes();
        gpu.check_storage(buffer, offset, bytes, size)?;
        let home = Home::Buffer(buffer, (offset / size) as usize);
        compression.of_resident(gpu, home, shape, sample_type, &mut out)
    }

    /// As [`compress_buffer`](Self::compress_buffer), for mip level 0 of a texture with the usage
    /// `COPY_SRC`. Its shape is the depth or the layers unless it has one, the height, the width, and
    /// the channels unless it has one.
    ///
    /// The format must be R, RG or RGBA, with integers of any width or 32-bit floats. Normalized
    /// formats give the integers that they store.
    pub fn compress_texture(
        &self,
        gpu: &Gpu,
        texture: &wgpu::Texture,
        mut out: impl Write + Send,
    ) -> Result<u64> {
        let (sample_type, format, size) =
            (readable_type(texture)?, texture.format(), texture.size());
        let [depth, channels] = [size.depth_or_array_layers, format.components().into()]
            .map(|count| (count > 1).then_some(count));
        let sides = depth.into_iter().chain([size.height, size.width]).chain(channels);
        let shape = Vec::from_iter(sides.map(|side| side as usize));
        let Compression { settings, recipe } = self.compression();
        let recipe = &Recipe { has_channels: Some(channels.is_some()), ..recipe.clone() };
        Compression { settings, recipe }.of_resident(
            gpu,
            Home::Texture(texture),
            &shape,
            sample_type,
            &mut out,
        )
    }
}

/// That of the samples in a texture, if they can be copied out.
pub fn readable_type(texture: &wgpu::Texture) -> Result<SampleType> {
    let (format, refuse) = (texture.format(), |why: String| Err(Error::InvalidSetting(why)));
    let Some(sample_type) = sample_type_of(format) else {
        return refuse(format!("a texture of {format:?} holds none of voxwave's sample types"));
    };
    if !texture.usage().contains(wgpu::TextureUsages::COPY_SRC) {
        return refuse("the texture lacks the usage COPY_SRC".into());
    }
    if texture.sample_count() > 1 {
        return refuse("a multisampled texture cannot be read".into());
    }
    Ok(sample_type)
}

fn sample_type_of(format: wgpu::TextureFormat) -> Option<SampleType> {
    use wgpu::TextureFormat::*;
    Some(match format {
        R8Unorm | R8Uint | Rg8Unorm | Rg8Uint | Rgba8Unorm | Rgba8UnormSrgb | Rgba8Uint => {
            SampleType::U8
        }
        R8Snorm | R8Sint | Rg8Snorm | Rg8Sint | Rgba8Snorm | Rgba8Sint => SampleType::I8,
        R16Unorm | R16Uint | Rg16Unorm | Rg16Uint | Rgba16Unorm | Rgba16Uint => SampleType::U16,
        R16Snorm | R16Sint | Rg16Snorm | Rg16Sint | Rgba16Snorm | Rgba16Sint => SampleType::I16,
        R32Uint | Rg32Uint | Rgba32Uint => SampleType::U32,
        R32Sint | Rg32Sint | Rgba32Sint => SampleType::I32,
        R16Float | Rg16Float | Rgba16Float => SampleType::F16,
        R32Float | Rg32Float | Rgba32Float => SampleType::F32,
        R64Uint => SampleType::U64,
        _ => return None,
    })
}

impl Compression<'_> {
    /// For the samples of `bricks`.
    pub fn resident_goal(&self, volume: &Resident<'_>, bricks: &[Brick]) -> Result<Goal> {
        let workers = self.settings.workers(bricks.len())?;
        let over = &mut |among: Survey| {
            let question = |_: &Brick| Question::Extremes(Subject::default(), among);
            let answers = volume.ask_each(workers, bricks, &question)?.into_iter();
            Ok(answers.fold(among.emptied(), |all, own| all.and(own.into_extremes())))
        };
        self.goal_by(over, volume.sample_type, bricks.iter().map(|own| own.samples() as u64).sum())
    }

    fn of_resident(
        &self,
        gpu: &Gpu,
        home: Home<'_>,
        shape: &[usize],
        sample_type: SampleType,
        out: &mut (dyn Write + Send),
    ) -> Result<u64> {
        if self.recipe.is_version_1() {
            return Err(super::v1::refusals::not_on_a_gpu());
        }
        let mut header = self.header(shape, sample_type)?;
        rate::refuse_trials(header.mode)?;
        let volume = Resident { gpu, home, extent: header.layout.extent(), sample_type };
        let read: ReadBoxes<'_> = &|boxes| {
            Ok(volume
                .ask_each(self.settings.workers(1)?, boxes, &|own| Question::first(own.samples()))?
                .into_iter()
                .map(Answer::into_samples)
                .collect())
        };
        self.settle_grid(&mut header, read)?;
        let mut goal = self.resident_goal(&volume, &Vec::from_iter(header.grid.bricks()))?;
        rate::settle_bound(&mut header, &mut goal);
        self.settle_channels(&mut header, &mut goal, read)?;
        let bricks = Vec::from_iter(header.grid.bricks());
        let workers = self.settings.workers(bricks.len())?;

        let mut preview = Preview::blank(&header.layout, bricks.len());
        if let Some(preview) = &mut preview {
            let question = |brick: &Brick| Question::Patches(vec![preview.patch_of(brick)]);
            for (brick, answer) in bricks.iter().zip(volume.ask_each(workers, &bricks, &question)?)
            {
                preview.add_patch(brick, answer.into_samples().as_slice());
            }
        }
        let mut output = Output::begin(self.settings, &header, &self.recipe.attachments, out)?;
        output.note_fill(&goal, sample_type);
        encode_resident(workers, &volume, &bricks, &goal, &mut |own| output.add(&own))?;
        output.finish(preview.map(|preview| preview.to_bytes()).as_deref())
    }
}
