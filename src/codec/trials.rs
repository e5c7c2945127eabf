//! Meets a PSNR or a size by coding the volume again and again on the CPU.

use std::io::{self, Write};

use super::errors::Errors;
use super::output::Whole;
use super::rate;
use super::search::Search;
use super::settings::Settings;
use crate::choose::{Goal, Precision};
use crate::engine::{Coding, Encoded, Workspace, cpu, queue};
use crate::format::BrickGrid;
use crate::format::container::Header;
use crate::format::mode::attenuation;
use crate::volume::Brick;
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
    pub goal: Goal,
    grid: BrickGrid,
    /// Of a trial that has been decoded.
    rmse: f64,
    pub bricks: Vec<Encoded>,
}

impl Trials<'_, '_> {
    /// The header to write, and its bricks unless they are lossless. Those of the `exact` grid may make a smaller file
    /// although no lossy brick is larger than it would be lossless.
    /// The `rival` bricks are tried with a KLT too.
    pub fn run(
        &self,
        rival: Option<BrickGrid>,
        exact: &dyn Fn() -> Result<BrickGrid>,
    ) -> Result<(Header, Option<Coded>)> {
        let range = rate::range(self.header, self.goal);
        let limit = if let Mode::Psnr(decibels) = self.header.mode {
            range * attenuation(decibels)
        } else {
            0.0
        };
        let best = match rival {
            Some(grid) => self.better(grid, limit, range)?,
            None => self.search(limit, range)?,
        };
        let lossy = Header {
            limit,
            grid: best.as_ref().map_or(self.header.grid, |own| own.grid),
            ..self.header.clone()
        };
        let lossless = Header { grid: exact()?, ..lossy.clone() };
        let size = best.as_ref().map_or_else(|| self.lossless_size(), |own| self.size(own))?;
        match self.whole.encode(&self.settings, &lossless, self.goal, &mut Room(size)) {
            Ok(_) => Ok((lossless, None)),
            Err(Error::Io(_)) => Ok((lossy, best)),
            Err(error) => Err(error),
        }
    }

    fn search(&self, rmse: f64, range: f64) -> Result<Option<Coded>> {
        match self.header.mode {
            Mode::BitsPerSample(bits) => self.for_size(bits, range),
            _ => self.for_rmse(rmse * SAFETY, range),
        }
    }

    /// The best with a KLT in the bricks of `grid`, or without one.
    fn better(&self, grid: BrickGrid, rmse: f64, range: f64) -> Result<Option<Coded>> {
        let (header, goal) =
            (&Header { grid, ..self.header.clone() }, &Goal { has_klt: true, ..self.goal.clone() });
        let with_klt = Trials { settings: self.settings.clone(), whole: self.whole, header, goal };
        let klt = match with_klt.search(rmse, range) {
            Ok(Some(own)) => with_klt.measured(own)?,
            Ok(None) | Err(Error::InvalidSetting(_)) => return self.search(rmse, range),
            Err(error) => return Err(error),
        };
        // Mostly, one trial is both larger and further off.
        let (usual, size) = (
            self.code(2.0 * klt.goal.precision.map_or(0.0, Precision::bound), true)?,
            self.size(&klt)?,
        );
        if usual.rmse >= klt.rmse && self.size(&usual)? >= size {
            return Ok(Some(klt));
        }
        let usual = match self.search(rmse, range) {
            Ok(Some(own)) => self.measured(own)?,
            Ok(None) | Err(Error::InvalidSetting(_)) => return Ok(Some(klt)),
            Err(error) => return Err(error),
        };
        let wins = if rmse > 0.0 { size < self.size(&usual)? } else { klt.rmse < usual.rmse };
        Ok(Some(if wins { klt } else { usual }))
    }

    fn measured(&self, own: Coded) -> Result<Coded> {
        match self.header.mode {
            Mode::BitsPerSample(_) => Ok(Coded {
                rmse: self
                    .whole
                    .errors(&self.settings, self.header, &self.goal.data, &own.bricks)?
                    .rmse(),
                ..own
            }),
            _ => Ok(own),
        }
    }

    fn for_rmse(&self, most: f64, range: f64) -> Result<Option<Coded>> {
        if most < f64::MIN_POSITIVE {
            return Ok(None);
        }
        Search { range, rises: true, close: CLOSE_RMSE }.run(most * STEP_OVER_RMSE, |step| {
            self.code(step, true).map(|coded| (coded.rmse / most, coded))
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
            let coded = self.code(step, false)?;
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
        self.whole.copy(
            &self.settings,
            &Header { grid: coded.grid, ..self.header.clone() },
            &coded.bricks,
            &mut io::sink(),
        )
    }

    /// The errors are zero unless it `decodes`.
    fn code(&self, step: f64, decodes: bool) -> Result<Coded> {
        let (precision, volume) = (Precision::Step(step), self.whole.volume);
        let goal = self.goal.with_precision(Some(precision));
        let (kind, coding) = (volume.sample_type(), Coding::new(self.header, None));
        let (workers, none) =
            (self.settings.workers(self.header.grid.count())?, Errors::new(kind, &goal.data));
        let measure = |workspace: &mut Workspace, brick: &mut Brick| {
            let (encoded, mut errors) =
                (cpu::encode(workers.isa, volume, brick, &goal, workspace), none);
            if decodes {
                errors.add_brick(workers.isa, coding, &encoded, workspace)?;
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
        Ok(Coded { goal, grid: self.header.grid, rmse: errors.rmse(), bricks })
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
