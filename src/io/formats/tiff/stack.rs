//! Which plane of which axes each page is. Axes have the letters that tifffile gives them.

use crate::base::sort::sort_by_key;
use crate::io::archive::run::{axes_of, index_at};
use crate::io::compression::Frame;
use crate::volume::Layout;
use crate::{Axis, Result, SampleType};

pub const NAMES: [(char, &str); 12] = [
    ('Z', Axis::Z),
    ('Y', Axis::Y),
    ('X', Axis::X),
    ('T', Axis::TIME),
    ('C', Axis::CHANNEL),
    ('S', Axis::COLOUR),
    ('R', Axis::POSITION),
    ('M', Axis::POSITION),
    ('A', "angle"),
    ('P', "phase"),
    ('E', "wavelength"),
    ('H', "lifetime"),
];
/// For an axis that may be z or time, and for one that is neither.
pub const UNNAMED: char = 'Q';
pub const OTHER: char = 'V';

#[derive(Clone, Debug)]
pub struct Stack {
    /// Those that the planes run through, slowest first.
    pub axes: Vec<(char, usize)>,
    /// Those of a page's rows, its columns and its samples.
    pub page_axes: [char; 3],
    /// For each page; `None` if it belongs to another image.
    pub planes: Vec<Option<usize>>,
    /// Whether axes of length 1 are a part of the shape.
    pub keeps_ones: bool,
}

/// Where the samples of a stack go in the array.
pub struct Arrangement {
    pub layout: Layout,
    pub axes: Vec<Axis>,
    /// Each of the stack's axes with its stride.
    outer: Vec<(usize, usize)>,
    /// Those of a page's rows, columns and samples.
    pub strides: [usize; 3],
}

impl Stack {
    /// The pages are its planes in order, as far as it has any.
    pub fn in_order(axes: Vec<(char, usize)>, pages: usize) -> Self {
        let stack =
            Self { axes, page_axes: ['Y', 'X', 'S'], planes: Vec::new(), keeps_ones: false };
        Self {
            planes: (0..pages).map(|page| (page < stack.count()).then_some(page)).collect(),
            ..stack
        }
    }

    /// `places` has a number for each letter, for each page of the image. It is `None` if two pages
    /// have one place, or if they leave most of their grid empty.
    pub fn on_grid(letters: &[char], places: &[Option<Vec<usize>>]) -> Option<Self> {
        let distinct = |axis: usize| {
            let mut numbers = Vec::from_iter(places.iter().flatten().map(|place| place[axis]));
            numbers.sort_unstable();
            numbers.dedup();
            numbers
        };
        let ticks = Vec::from_iter((0..letters.len()).map(distinct));
        let stack =
            Self::in_order(letters.iter().copied().zip(ticks.iter().map(Vec::len)).collect(), 0);
        let count = places.iter().flatten().count();
        if count == 0 || stack.count() >= 2 * count {
            return None;
        }
        let plane = |place: &Vec<usize>| {
            let along = |plane, (ticks, number): (&Vec<usize>, _)| {
                plane * ticks.len() + ticks.partition_point(|own| own < number)
            };
            ticks.iter().zip(place).fold(0, along)
        };
        let (planes, mut is_taken) = (
            Vec::from_iter(places.iter().map(|own| own.as_ref().map(plane))),
            vec![false; stack.count()],
        );
        let are_apart =
            planes.iter().flatten().all(|&plane| !std::mem::replace(&mut is_taken[plane], true));
        are_apart.then_some(Self { planes, ..stack })
    }

    /// Of its planes.
    pub fn count(&self) -> usize {
        self.axes.iter().fold(1, |count, axis| count.saturating_mul(axis.1))
    }

    /// The array has lists, time, z, y, x, and the channels of all pages together.
    pub fn arrange(
        &self,
        frame: Frame,
        sample_type: SampleType,
        has_colours: bool,
    ) -> Result<Arrangement> {
        let mut all = self.axes.clone();
        all.extend(self.page_axes.into_iter().zip([frame.height, frame.width, frame.channels]));
        for letter in ['Z', 'T'] {
            let is_missing = all.iter().all(|own| own.0 != letter);
            if let Some(last) =
                all.iter_mut().rfind(|own| is_missing && [UNNAMED, 'I'].contains(&own.0))
            {
                last.0 = letter;
            }
        }
        let mut order = Vec::from_iter(0..all.len());
        sort_by_key(&mut order, |&axis| "TZYXCS".find(all[axis].0));
        let (channels, others): (Vec<_>, Vec<_>) =
            order.iter().map(|&axis| all[axis]).partition(|own| "CS".contains(own.0));
        let channel_count = channels.iter().fold(1usize, |count, own| count.saturating_mul(own.1));
        let last = if has_colours && channels.contains(&('S', channel_count)) { 'S' } else { 'C' };
        let others =
            others.into_iter().filter(|own| self.keeps_ones || own.1 > 1 || "YX".contains(own.0));
        let (letters, shape): (Vec<_>, Vec<_>) =
            others.chain((channel_count > 1).then_some((last, channel_count))).unzip();
        let name = |letter: &char| {
            NAMES.iter().find(|own| own.0 == *letter).map_or(Axis::LIST, |own| own.1)
        };
        let axes = Vec::from_iter(letters.iter().map(name).map(Axis::named));
        let layout = Layout::of_axes(&shape, &axes, sample_type)?;
        let lengths = Vec::from_iter(order.iter().map(|&axis| all[axis].1));
        let mut outer = vec![(0, 0); all.len()];
        order.iter().zip(axes_of(&lengths)).for_each(|(&axis, own)| outer[axis] = own);
        let inner = outer.split_off(self.axes.len());
        Ok(Arrangement { layout, axes, outer, strides: [0, 1, 2].map(|axis| inner[axis].1) })
    }
}

impl Arrangement {
    /// The index of a plane's first sample.
    pub fn start(&self, plane: usize) -> usize {
        index_at(&self.outer, plane)
    }
}
