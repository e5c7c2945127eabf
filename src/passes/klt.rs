//! The Karhunen-Loève transform across channels.

use wgpu::CommandEncoder;

use super::Passes;
use super::checks::at_most;
use crate::choose::klt::{Moments, fit};
use crate::gpu::{Banks, Block, Buffer, Space};
use crate::transform::klt::covariance::{Sampling, gpu as covariance};
use crate::transform::klt::gpu::{Task, record};
use crate::transform::klt::{Basis, MOST_CHANNELS, ONE, Projection};
use crate::{Error, Result};

/// The sums that the means and the covariance of some channels follow from, on the device.
#[derive(Debug)]
pub struct Covariance {
    sampling: Sampling,
    sums: Buffer<u32>,
}

/// The means of some channels, and their principal components.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Klt(Basis);

impl Klt {
    /// One for each channel.
    pub fn means(&self) -> &[i32] {
        &self.0.means
    }

    /// A unit vector for each component, from the largest variance down. Its entries are multiples of 2^-14.
    pub fn vectors(&self) -> Vec<Vec<f32>> {
        self.0
            .vectors
            .iter()
            .map(|own| own.iter().map(|&weight| f32::from(weight) / ONE as f32).collect())
            .collect()
    }
}

fn plane_words(words: &Buffer<i32>, planes: usize) -> Result<usize> {
    match (1..=MOST_CHANNELS).contains(&planes)
        && !words.is_empty()
        && words.len().is_multiple_of(planes)
    {
        true => Ok(words.len() / planes),
        false => Err(Error::InvalidShape(format!(
            "{} words are not {planes} planes, of which there can be 1 to {MOST_CHANNELS}",
            words.len()
        ))),
    }
}

impl Passes {
    /// For up to 256 `channels`, whose planes lie in a row, and whose words are up to `largest` in size. It takes the 15
    /// highest bits of the words at up to 65,536 places.
    pub fn covariance(
        &self,
        encoder: &mut CommandEncoder,
        words: &Buffer<i32>,
        channels: usize,
        largest: u32,
    ) -> Result<Covariance> {
        let sampling =
            Sampling::new(channels, plane_words(words, channels)?, Sampling::MOST_PLACES, largest);
        self.record(encoder, |recorder| {
            let sums = recorder.zeros(covariance::ITEMS * sampling.sums());
            covariance::record(recorder, words.raw(), &sampling, sums.raw(), 0);
            Covariance { sampling, sums }
        })
    }

    /// Submits and waits, and finds so many `components` on the host.
    pub fn fit_klt(
        &self,
        encoder: &mut CommandEncoder,
        Covariance { sampling, sums }: &Covariance,
        components: usize,
    ) -> Result<Klt> {
        if !(1..=sampling.channels).contains(&components) {
            return Err(Error::InvalidSetting(format!(
                "{components} components are not from 1 to the {} channels",
                sampling.channels
            )));
        }
        let sums = covariance::sums(&self.read(encoder, sums)?);
        Ok(Klt(fit(&Moments::new(sampling, &sums), components)))
    }

    /// From a plane for each channel to one for each component. Each rounds to whole words.
    pub fn klt_forward(
        &self,
        encoder: &mut CommandEncoder,
        klt: &Klt,
        words: &Buffer<i32>,
    ) -> Result<Buffer<i32>> {
        self.project(encoder, klt.0.forward(), words)
    }

    /// Undoes [`Passes::klt_forward`], but for the components that were left out.
    pub fn klt_inverse(
        &self,
        encoder: &mut CommandEncoder,
        klt: &Klt,
        words: &Buffer<i32>,
    ) -> Result<Buffer<i32>> {
        self.project(encoder, klt.0.inverse(), words)
    }

    fn project(
        &self,
        encoder: &mut CommandEncoder,
        projection: Projection,
        words: &Buffer<i32>,
    ) -> Result<Buffer<i32>> {
        let (counts, mut space) =
            ([projection.before.len(), projection.after.len()], Space::beside(self.max_len()));
        let each = plane_words(words, counts[0])?;
        at_most(each.saturating_mul(counts[1]), self.max_len(), "a buffer on this device")?;
        let inputs = Block::dense(0, [counts[0], 1, each], 32).parts(counts[0]).collect();
        let outputs = space.take([counts[1], 1, each], 32, false).parts(counts[1]).collect();
        self.record(encoder, |recorder| {
            let banks = Banks::beside(recorder, words, &space);
            record(recorder, &banks, &[Task { projection, inputs, outputs, minuends: Vec::new() }]);
            banks.second().first(each * counts[1])
        })?
    }
}
