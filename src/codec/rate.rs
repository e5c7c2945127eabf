//! Turns a mode into a precision. For a PSNR or a size, it searches by coding the volume on the CPU.

use std::io::{self, Write};

use super::errors::Errors;
use super::output::Output;
use super::settings::Settings;
use crate::choose::{Goal, Precision};
use crate::engine::{Coding, Workspace, cpu, queue};
use crate::format::container::{Attachment, Header};
use crate::format::mode::attenuation;
use crate::format::{BrickGrid, record};
use crate::volume::{AnyView5, AnyViewMut5, Brick, BrickPart, SampleBuffer};
use crate::{Error, Mode, Result};

const MOST_TRIALS: usize = 40;
/// The search stops within 0.1 dB of a PSNR, or 0.5 % of a size.
const CLOSE_RMSE: f64 = 0.988;
const CLOSE_SIZE: f64 = 0.995;
/// Keeps a sum that is added up in another order on the right side of the PSNR too.
const SAFETY: f64 = 1.0 - 1e-9;

/// A volume to code again and again.
pub struct Trials<'a, 'samples> {
    pub settings: &'a Settings,
    pub volume: &'a AnyView5<'samples>,
    pub header: &'a Header,
    /// With no precision yet.
    pub goal: Goal,
    pub attachments: &'a [Attachment],
}

/// The precision, and the header's limit.
pub fn precision(
    header: &Header,
    goal: &Goal,
    trials: Option<&Trials<'_, '_>>,
) -> Result<(Option<Precision>, f64)> {
    let range = goal.data.range(header.layout.sample_type()).min(f64::MAX);
    let bounded = |bound: f64| (Some(Precision::Bound(bound)), bound);
    let trials = || trials.ok_or_else(needs_trials);
    Ok(match header.mode {
        Mode::Lossless => (None, 0.0),
        Mode::MaxError(bound) => bounded(bound),
        Mode::MaxRelativeError(share) => bounded((share * range).min(f64::MAX)),
        Mode::Psnr(decibels) => {
            let rmse = range * attenuation(decibels);
            (trials()?.step_for_rmse(rmse * SAFETY, range)?.map(Precision::Step), rmse)
        }
        Mode::BitsPerSample(bits) => {
            (trials()?.step_for_size(bits, range)?.map(Precision::Step), 0.0)
        }
    })
}

pub fn needs_trials() -> Error {
    Error::Unsupported("a PSNR or a size needs the volume in memory, on the host".into())
}

impl Trials<'_, '_> {
    fn step_for_rmse(&self, most: f64, range: f64) -> Result<Option<f64>> {
        if most < f64::MIN_POSITIVE {
            return Ok(None);
        }
        // A uniform quantizer's RMSE is its step over the root of 12.
        search(most * 3.5, range, true, CLOSE_RMSE, |step| Ok(self.rmse(step)? / most))
    }

    fn step_for_size(&self, bits: f64, range: f64) -> Result<Option<f64>> {
        let samples = self.volume.extent().iter().product::<usize>() as f64;
        let most = (bits * samples / 8.0).floor();
        let mut least = self.size(None)?;
        if least as f64 <= most {
            return Ok(None);
        }
        let share = |step| {
            let size = self.size(Some(Precision::Step(step)))?;
            least = least.min(size);
            Ok(size as f64 / most.max(1.0))
        };
        let found = if range > 0.0 {
            search(
                range * attenuation(20.0 + 6.0 * bits.min(50.0)),
                range,
                false,
                CLOSE_SIZE,
                share,
            )?
        } else {
            None
        };
        let least = 8.0 * least as f64 / samples;
        let too_few = || {
            Error::InvalidSetting(format!(
                "{bits} bits per sample are too few; this volume and its header need {least:.5}"
            ))
        };
        found.map(Some).ok_or_else(too_few)
    }

    /// The precision and the bricks to code with. The `exact` ones, of a lossless file, may differ, and so make it the
    /// smaller one although no lossy brick is larger than it would be lossless.
    pub fn or_lossless(
        &self,
        precision: Option<Precision>,
        exact: &dyn Fn() -> Result<BrickGrid>,
    ) -> Result<(Option<Precision>, BrickGrid)> {
        let Header { mode, grid, .. } = self.header;
        if !matches!(mode, Mode::Psnr(_) | Mode::BitsPerSample(_)) {
            return Ok((precision, *grid));
        }
        let mut room = Room(self.size(precision)?);
        let header = Header { grid: exact()?, ..self.header.clone() };
        match Output::whole(
            self.settings,
            &header,
            self.attachments,
            self.goal.clone(),
            self.volume,
            &mut room,
        ) {
            Ok(_) => Ok((None, header.grid)),
            Err(Error::Io(_)) => Ok((precision, *grid)),
            Err(error) => Err(error),
        }
    }

    fn size(&self, precision: Option<Precision>) -> Result<u64> {
        let (goal, sink) = (self.goal.with_precision(precision), &mut io::sink());
        Output::whole(self.settings, self.header, self.attachments, goal, self.volume, sink)
    }

    fn rmse(&self, step: f64) -> Result<f64> {
        let goal = self.goal.with_precision(Some(Precision::Step(step)));
        let (kind, coding) = (self.volume.sample_type(), Coding::new(self.header, None));
        let (workers, none) =
            (self.settings.workers(self.header.grid.count())?, Errors::new(kind, &goal.data));
        let measure = |workspace: &mut Workspace, brick: &mut Brick| {
            let segments = cpu::encode(workers.isa, self.volume, brick, &goal, workspace).segments;
            let record = record::read(
                &Vec::from_iter(segments.iter().map(Vec::as_slice)),
                brick,
                self.header.version,
                kind,
            )?;
            let (mut decoded, mut errors) = (SampleBuffer::default(), none);
            let out = AnyViewMut5::brick(kind, brick, decoded.resize(kind, brick.samples()));
            cpu::decode(workers.isa, coding, &record, &BrickPart::whole(*brick), out, workspace)?;
            errors.add_all(workspace.samples.as_slice(), decoded.as_slice());
            Ok(errors.squares)
        };
        let mut errors = none;
        queue::run(workers, self.header.grid.bricks().collect(), &measure, &mut |squares| {
            errors.squares += squares;
            Ok(())
        })?;
        Ok(errors.rmse())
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

/// Finds the step whose `share` of some budget is nearest to 1 without passing it. The share
/// roughly rises with the step, or falls with it. Only exactly rounded operations choose the steps,
/// so every machine tries the same ones.
fn search(
    first: f64,
    range: f64,
    rises: bool,
    close: f64,
    mut share: impl FnMut(f64) -> Result<f64>,
) -> Result<Option<f64>> {
    // Beyond the first every coefficient is zero, and beyond the second every sample is exact.
    let (coarsest, finest) =
        ((range * 4096.0).min(f64::MAX), (range * 1e-20).max(f64::MIN_POSITIVE));
    let (mut step, mut best, mut boldness) =
        (first.min(coarsest).max(finest), None::<(f64, f64)>, 1);
    let (mut within, mut beyond) = (None, None);
    for trial in 0..MOST_TRIALS {
        let found = share(step)?;
        *(if found <= 1.0 { &mut within } else { &mut beyond }) = Some((step, found));
        if found <= 1.0 && best.is_none_or(|best| found > best.1) {
            best = Some((step, found));
        }
        let aim = (1.0 + close) / 2.0;
        let next = match (within, beyond) {
            _ if (close..=1.0).contains(&found) => break,
            (Some((one, low)), Some((other, high))) => {
                let is_narrow = (0.5..2.0).contains(&(one / other)) && trial % 4 != 3;
                let part = ((aim - low) / (high - low)).clamp(0.02, 0.98);
                if is_narrow { one + (other - one) * part } else { one.sqrt() * other.sqrt() }
            }
            _ => {
                let factor = (if rises { aim / found } else { found / aim }).clamp(0.125, 8.0);
                boldness = (boldness * 2).min(32);
                (0..boldness - 1).fold(step, |step, _| step * factor).min(coarsest).max(finest)
            }
        };
        if (next / step - 1.0).abs() < 1e-5 {
            break;
        }
        step = next;
    }
    Ok(best.map(|(step, _)| step))
}
