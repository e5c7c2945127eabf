//! Meets a PSNR or a size by coding the volume again and again on the CPU.

use std::io::{self, Write};

use super::errors::Errors;
use super::output::Whole;
use super::rate;
use super::search::Search;
use super::settings::Settings;
use crate::choose::{Goal, Precision};
use crate::engine::{Coding, Encoded, Workspace, cpu, queue};
use crate::format::container::Header;
use crate::format::mode::attenuation;
use crate::format::{BrickGrid, record};
use crate::volume::{AnyViewMut5, Brick, BrickPart, SampleBuffer};
use crate::{Error, Mode, Result};

/// The search stops within 0.1 dB of a PSNR, or 0.5 % of a size.
const CLOSE_RMSE: f64 = 0.988;
const CLOSE_SIZE: f64 = 0.995;
/// Keeps a sum that is added up in another order on the right side of the PSNR too.
const SAFETY: f64 = 1.0 - 1e-9;
/// A uniform quantizer's step is its RMSE times the root of 12. Coefficients near zero err less.
const STEP_OVER_RMSE: f64 = 4.5;

pub struct Trials<'a, 'samples> {
    pub settings: Settings,
    pub whole: &'a Whole<'a, 'samples>,
    pub header: &'a Header,
    /// With no precision yet.
    pub goal: &'a Goal,
}

/// The bricks of a trial.
pub struct Coded {
    pub precision: Precision,
    pub bricks: Vec<Encoded>,
}

impl Trials<'_, '_> {
    /// The header to write, and its bricks unless they are lossless. Those of the `exact` grid may make a smaller file
    /// although no lossy brick is larger than it would be lossless.
    pub fn run(&self, exact: &dyn Fn() -> Result<BrickGrid>) -> Result<(Header, Option<Coded>)> {
        let range = rate::range(self.header, self.goal);
        let (best, limit) = match self.header.mode {
            Mode::BitsPerSample(bits) => (self.for_size(bits, range)?, 0.0),
            Mode::Psnr(decibels) => {
                let rmse = range * attenuation(decibels);
                (self.for_rmse(rmse * SAFETY, range)?, rmse)
            }
            _ => unreachable!("a bound needs no trials"),
        };
        let lossy = Header { limit, ..self.header.clone() };
        let lossless = Header { grid: exact()?, ..lossy.clone() };
        let size = best.as_ref().map_or_else(|| self.lossless_size(), |own| self.size(own))?;
        match self.whole.encode(&self.settings, &lossless, self.goal, &mut Room(size)) {
            Ok(_) => Ok((lossless, None)),
            Err(Error::Io(_)) => Ok((lossy, best)),
            Err(error) => Err(error),
        }
    }

    fn for_rmse(&self, most: f64, range: f64) -> Result<Option<Coded>> {
        if most < f64::MIN_POSITIVE {
            return Ok(None);
        }
        Search { range, rises: true, close: CLOSE_RMSE }.run(most * STEP_OVER_RMSE, |step| {
            self.code(step, true).map(|(errors, coded)| (errors.rmse() / most, coded))
        })
    }

    fn for_size(&self, bits: f64, range: f64) -> Result<Option<Coded>> {
        let samples = self.whole.volume.extent().iter().product::<usize>() as f64;
        let most = (bits * samples / 8.0).floor();
        let mut least = self.lossless_size()?;
        if least as f64 <= most {
            return Ok(None);
        }
        let trial = |step| {
            let coded = self.code(step, false)?.1;
            let size = self.size(&coded)?;
            least = least.min(size);
            Ok((size as f64 / most.max(1.0), coded))
        };
        let first = range * attenuation(20.0 + 6.0 * bits.min(50.0));
        let search = Search { range, rises: false, close: CLOSE_SIZE };
        let found = if range > 0.0 { search.run(first, trial)? } else { None };
        let least = 8.0 * least as f64 / samples;
        let too_few = || {
            Error::InvalidSetting(format!(
                "{bits} bits per sample are too few; this volume and its header need {least:.5}"
            ))
        };
        found.map(Some).ok_or_else(too_few)
    }

    fn lossless_size(&self) -> Result<u64> {
        self.whole.encode(&self.settings, self.header, self.goal, &mut io::sink())
    }

    fn size(&self, coded: &Coded) -> Result<u64> {
        self.whole.copy(&self.settings, self.header, &coded.bricks, &mut io::sink())
    }

    /// The errors are zero unless it `decodes`.
    fn code(&self, step: f64, decodes: bool) -> Result<(Errors, Coded)> {
        let (precision, volume) = (Precision::Step(step), self.whole.volume);
        let goal = self.goal.with_precision(Some(precision));
        let (kind, coding) = (volume.sample_type(), Coding::new(self.header, None));
        let (workers, none) =
            (self.settings.workers(self.header.grid.count())?, Errors::new(kind, &goal.data));
        let measure = |workspace: &mut Workspace, brick: &mut Brick| {
            let (encoded, mut errors) =
                (cpu::encode(workers.isa, volume, brick, &goal, workspace), none);
            if decodes {
                let segments = Vec::from_iter(encoded.segments.iter().map(Vec::as_slice));
                let record = record::read(&segments, brick, self.header.version, kind)?;
                let (mut decoded, all) = (SampleBuffer::default(), BrickPart::whole(*brick));
                let out = AnyViewMut5::brick(kind, brick, decoded.resize(kind, brick.samples()));
                cpu::decode(workers.isa, coding, &record, &all, out, workspace)?;
                errors.add_all(workspace.samples.as_slice(), decoded.as_slice());
            }
            Ok((errors.squares, encoded))
        };
        let (mut errors, mut bricks) = (none, Vec::new());
        queue::run(workers, self.header.grid.bricks().collect(), &measure, &mut |(
            squares,
            own,
        )| {
            errors.squares += squares;
            bricks.push(own);
            Ok(())
        })?;
        Ok((errors, Coded { precision, bricks }))
    }
}

/// Takes this many bytes, and then fails, which ends a trial that has lost.
struct Room(u64);

impl Write for Room {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0 = self.0.checked_sub(bytes.len() as u64).ok_or(io::ErrorKind::StorageFull)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
