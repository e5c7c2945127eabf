//! How a GPU holds one layer: as decoded pages, or as the blocks of the `vq` coder.

use super::subject::Subject;
use crate::gpu::Gpu;
use crate::stream::VqVolume;
use crate::stream::cache::atlas::Atlas;
use crate::stream::cache::pages::Pyramid;
use crate::stream::cache::schedule::Schedule;
use crate::{Coder, Error, Result};

pub enum Holding {
    Pages(Atlas),
    /// With the time step that it shows.
    Blocks(VqVolume, usize),
}

impl Holding {
    /// With the schedule of its pages. Blocks that do not fit the `budget` are decoded into pages too.
    pub fn new(
        gpu: &Gpu,
        subject: &Subject,
        channel: usize,
        budget: u64,
    ) -> Result<(Self, Option<Schedule>)> {
        let reader = &subject.reader;
        if reader.info().coder() == Coder::Vq
            && subject.is_stored()
            && VqVolume::rough_bytes(reader) <= budget
        {
            match VqVolume::new(gpu, reader, channel) {
                Ok(own) => return Ok((Self::Blocks(own, 0), None)),
                // Pages can show the other bricks of a damaged file.
                Err(Error::InvalidSetting(_) | Error::Damaged(_)) => {}
                Err(error) => return Err(error),
            }
        }
        let (atlas, schedule) = Atlas::new(
            gpu,
            Pyramid::new(reader, channel),
            subject.sample_type(),
            budget,
            subject.most_loaded(gpu),
        )?;
        Ok((Self::Pages(atlas), Some(schedule)))
    }

    pub fn atlas(&self) -> Option<&Atlas> {
        if let Self::Pages(own) = self { Some(own) } else { None }
    }

    /// It takes a binding for its buffer, after one for any atlas.
    pub fn shader(&self, binding: u32) -> String {
        match self {
            Self::Pages(own) => own.shader(0, binding),
            Self::Blocks(own, _) => own.shader_at(0, binding),
        }
    }

    pub fn buffer(&self) -> &wgpu::Buffer {
        match self {
            Self::Pages(own) => &own.table,
            Self::Blocks(own, _) => own.buffer(),
        }
    }

    /// Follows the schedule, or else the time `step`. Returns whether that has changed.
    pub fn set_time(&mut self, schedule: Option<&mut Schedule>, step: usize) -> Result<bool> {
        match (self, schedule) {
            (Self::Blocks(own, shown), _) if *shown != step => {
                own.set_time(step).map(|()| std::mem::replace(shown, step) != step)
            }
            (Self::Pages(own), Some(schedule)) => {
                let has_changed = schedule.set_time(step)?;
                if has_changed {
                    own.write_table(schedule);
                }
                Ok(has_changed)
            }
            _ => Ok(false),
        }
    }
}
