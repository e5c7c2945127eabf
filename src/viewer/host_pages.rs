//! Pages in the host's memory, for slices without a GPU.

use std::array::from_fn;

use super::subject::values;
use crate::Result;
use crate::stream::cache::pages::{PAGE, Pyramid};
use crate::stream::cache::schedule::{Group, Load, Schedule};
use crate::volume::{Dims, SampleBuffer, positions};

/// Of one load, which takes several forms on its way.
const MOST_LOADED_SAMPLES: u64 = 5 << 20;

pub struct HostPages {
    /// Of each page, with its halo.
    dims: Dims,
    slots: Vec<Vec<f32>>,
}

/// The pages of one time step.
pub struct Sampler<'a> {
    pages: &'a HostPages,
    /// As wgsl/stream/cache.wgsl describes it.
    table: Vec<u32>,
}

impl HostPages {
    /// With the schedule that fills them.
    pub fn new(pyramid: Pyramid, budget: u64) -> (Self, Schedule) {
        let (dims, group) =
            (pyramid.samples_of([1; 3]), Group::within(&pyramid, MOST_LOADED_SAMPLES));
        let capacity = budget as usize / size_of::<f32>() / dims.iter().product::<usize>();
        (Self { dims, slots: Vec::new() }, Schedule::new(pyramid, capacity.max(2), group))
    }

    pub fn land(
        &mut self,
        schedule: &mut Schedule,
        load: &Load,
        samples: Result<SampleBuffer>,
    ) -> Result<()> {
        schedule.end(load, |schedule, pages| {
            let (loaded, [.., height, width, _]) =
                (values(samples?.as_slice()), load.window.extent());
            for page in pages {
                let (slot, first) =
                    (schedule.admit(*page).0, schedule.pyramid.place_in(page, &load.window));
                let length = self.dims.iter().product();
                self.slots.resize_with(self.slots.len().max(slot + 1), || vec![0.0; length]);
                let [slices, rows, columns] =
                    schedule.pyramid.samples(page).map(|range| range.len());
                for [z, y, _] in positions([slices, rows, 1]) {
                    let row = &loaded
                        [((first[0] + z) * height + first[1] + y) * width + first[2]..][..columns];
                    let out = &mut self.slots[slot][(z * self.dims[1] + y) * self.dims[2]..];
                    out.iter_mut().zip(row).for_each(|(out, &own)| *out = own as f32);
                }
            }
            Ok(())
        })
    }

    pub fn sampler(&self, schedule: &Schedule) -> Sampler<'_> {
        Sampler { pages: self, table: schedule.table([1; 3]) }
    }
}

impl Sampler<'_> {
    /// The value, and the finest level from `finest` on that has it.
    pub fn sample(&self, position: [f32; 3], finest: u32, snaps: [bool; 3]) -> Option<(f32, u32)> {
        let levels = self.table[3];
        (finest.min(levels - 1)..levels).find_map(|level| {
            let fields = &self.table[4 + 4 * level as usize..][..4];
            let at: [f32; 3] = from_fn(|axis| {
                (position[axis] / (1u32 << level) as f32).clamp(0.0, (fields[axis] - 1) as f32)
            });
            let [x, y, z] = at.map(|own| own as usize);
            let [columns, rows] = [0, 1].map(|axis| (fields[axis] as usize).div_ceil(PAGE));
            let entry = fields[3] as usize + (z / PAGE * rows + y / PAGE) * columns + x / PAGE;
            let page = &self.pages.slots[self.table[entry].checked_sub(1)? as usize];
            let [_, height, width] = self.pages.dims;
            let first = (z % PAGE * height + y % PAGE) * width + x % PAGE;
            let parts: [f32; 3] = from_fn(|axis| at[axis] - [x, y, z][axis] as f32);
            let parts: [f32; 3] =
                from_fn(
                    |axis| if snaps[axis] { f32::from(parts[axis] >= 0.5) } else { parts[axis] },
                );
            let row = |first: usize| between(parts[0], |next| page[first + next]);
            let slice = |first: usize| between(parts[1], |next| row(first + next * width));
            Some((between(parts[2], |next| slice(first + next * height * width)), level))
        })
    }
}

/// Of the values at 0 and at 1. One that has no share is not read.
fn between(part: f32, value: impl Fn(usize) -> f32) -> f32 {
    match part {
        0.0 | 1.0 => value(part as usize),
        _ => value(0) * (1.0 - part) + value(1) * part,
    }
}
