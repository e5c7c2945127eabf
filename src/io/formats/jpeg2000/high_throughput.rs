//! HTJ2K: a block has one pass, so a lossy picture meets its goal by its step alone.

use std::mem::take;

use super::codestream;
use super::goal::Task;
use super::irreversible::Step;
use super::packets::Blocks;
use super::picture::{Part, Picture};
use super::step_search::StepSearch;
use crate::Result;
use crate::base::threads::try_map;
use crate::coder::ebcot::{Codeword, Place};
use crate::coder::{CodeBlock, ht};
use crate::simd::Isa;
use crate::volume::{Grid, GridPool, Subband};

/// The bands of each component.
pub type Bands = Vec<Vec<Grid<i32>>>;

/// Gives the segments of some pictures: component by component, and in the order of [`CodeBlock::places`].
pub trait BlockCoder {
    /// After the reversible transforms.
    fn code_pictures(&mut self, pictures: &[Picture<'_>]) -> Result<Vec<Vec<u8>>>;

    fn code_bands(&mut self, pictures: &[Bands]) -> Result<Vec<Vec<u8>>>;
}

pub struct CpuCoder {
    isa: Isa,
    pub pool: GridPool<i32>,
    scratch: ht::Scratch,
}

impl CpuCoder {
    pub fn new(isa: Isa) -> Self {
        Self { isa, pool: GridPool::default(), scratch: ht::Scratch::default() }
    }
}

impl BlockCoder for CpuCoder {
    fn code_pictures(&mut self, pictures: &[Picture<'_>]) -> Result<Vec<Vec<u8>>> {
        let bands = Vec::from_iter(
            pictures.iter().map(|own| own.reversible_bands(self.isa, &mut self.pool)),
        );
        let segments = self.code_bands(&bands);
        self.pool.give(bands.into_iter().flatten().flatten());
        segments
    }

    fn code_bands(&mut self, pictures: &[Bands]) -> Result<Vec<Vec<u8>>> {
        let mut segments = Vec::new();
        for band in pictures.iter().flatten().flatten() {
            let code = |place: Place| ht::encode(self.isa, band, &place, &mut self.scratch);
            segments.extend(CodeBlock::IMAGE.places(&[Subband::whole(band.dims())]).map(code));
        }
        Ok(segments)
    }
}

/// A codestream for each task. `threads` share the work of the host.
pub fn encode(
    tasks: &[Task<'_>],
    coder: &mut dyn BlockCoder,
    threads: usize,
) -> Result<Vec<Vec<u8>>> {
    let pictures = Vec::from_iter(tasks.iter().map(|task| task.picture));
    let segments = &mut coder.code_pictures(&pictures)?.into_iter();
    let lossless = pictures.iter().map(|picture| frame(picture, None, segments));
    let mut streams = lossless.collect::<Result<Vec<_>>>()?;
    let is_open = |&index: &usize| !tasks[index].goal.is_met_by(&streams[index]);
    let open = Vec::from_iter((0..tasks.len()).filter(is_open));
    let mut searches = try_map(threads, open, |index| Ok((index, StepSearch::new(tasks[index]))))?;
    loop {
        let mut trials = Vec::new();
        for (index, search) in searches {
            match search.trial() {
                Some(steps) => trials.push((index, search, steps)),
                None => {
                    streams[index] =
                        tasks[index].goal.choose(take(&mut streams[index]), search.best)?
                }
            }
        }
        if trials.is_empty() {
            return Ok(streams);
        }
        let bands = try_map(threads, &trials, |(_, search, steps)| {
            Ok(search.coefficients.quantized(steps, &mut GridPool::default()))
        })?;
        let segments = &mut coder.code_bands(&bands)?.into_iter();
        let framed = trials.into_iter().map(|(index, search, steps)| {
            (index, search, frame(&pictures[index], Some(&steps), segments))
        });
        searches = try_map(threads, Vec::from_iter(framed), |(index, mut search, stream)| {
            search.consider(stream?).map(|()| (index, search))
        })?;
    }
}

/// Makes a codestream of the next of `segments`.
fn frame(
    picture: &Picture<'_>,
    steps: Option<&[Step]>,
    segments: &mut dyn Iterator<Item = Vec<u8>>,
) -> Result<Vec<u8>> {
    // The cleanup pass lies in the lowest bit plane.
    let codeword =
        |bytes: Vec<u8>| Codeword { planes: 1, passes: usize::from(!bytes.is_empty()), bytes };
    let bands = picture.bands();
    let component =
        |_| Blocks::from_iter(CodeBlock::IMAGE.places(&bands).zip(segments.map(codeword)));
    codestream::write(
        picture,
        Part::HighThroughput,
        steps,
        &Vec::from_iter((0..picture.size[2]).map(component)),
    )
}
