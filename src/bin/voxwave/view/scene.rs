//! What is shown, and where. Vectors are x, y, z, in samples of level 0 unless they say otherwise.

use std::array::from_fn;
use std::ops::{Range, RangeInclusive};

use voxwave::io::Geometry;
use voxwave::ndarray::{Dimension, indices};
use voxwave::stream::{BrickCache, Reader, Region};

use super::View;
use super::options::Rendering;

pub const ZOOMS: RangeInclusive<f32> = 0.25..=4096.0;
/// No volume has more than one sample there.
const COARSEST_LEVEL: u32 = 30;
/// For each slice pane, the axes that point right, down and into the screen.
pub const PANE_AXES: [[usize; 3]; 3] = [[0, 1, 2], [0, 2, 1], [1, 2, 0]];

#[derive(Clone)]
pub struct Scene {
    pub size: [usize; 3],
    /// Relative to the volume's longest side.
    spacing: [f32; 3],
    pub frames: usize,
    /// Where the three slices cross.
    pub cursor: [f32; 3],
    /// The middle of the slice panes.
    focus: [f32; 3],
    pub time: usize,
    pub window: [f32; 2],
    /// Azimuth and elevation in degrees.
    pub orbit: [f32; 2],
    zoom: f32,
    pub rendering: Rendering,
    pub pixels: [u32; 2],
    finest: u32,
}

/// Mirrors `Pane` in wgsl/view/view.wgsl: the position at a pane's middle, and how it moves per pixel.
#[repr(C)]
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
pub struct Pane {
    middle: [f32; 3],
    level: u32,
    right: [f32; 4],
    down: [f32; 4],
}

/// Mirrors `Scene` in wgsl/view/view.wgsl.
#[repr(C)]
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
pub struct Uniforms {
    panes: [Pane; 4],
    size: [f32; 3],
    rendering: u32,
    spacing: [f32; 4],
    cursor: [f32; 4],
    forward: [f32; 4],
    pane_pixels: [f32; 2],
    window: [f32; 2],
}

impl Scene {
    pub fn new(reader: &Reader, options: &View) -> voxwave::Result<Self> {
        let info = reader.info();
        if options.channel >= info.channels() {
            let why = format!("--channel must be below {}", info.channels());
            return Err(voxwave::Error::InvalidSetting(why));
        }
        let lengths = &info.shape()[..info.shape().len() - usize::from(info.channels_last())];
        let (lists, spatial) = lengths.split_at(list_axes(info));
        let size: [usize; 3] = from_fn(|axis| *spatial.iter().nth_back(axis).unwrap_or(&1));
        let steps = options.spacing.map_or(Geometry::from_info(info)?.spacing(), Vec::from);
        let steps: [f64; 3] = from_fn(|axis| *steps.iter().nth_back(axis).unwrap_or(&1.0));
        let sides =
            (0..3).filter(|&axis| size[axis] > 1).map(|axis| size[axis] as f64 * steps[axis]);
        let longest = sides.fold(steps[0], f64::max);
        let cursor = size.map(|side| (side / 2) as f32);
        Ok(Self {
            size,
            spacing: steps.map(|step| (step / longest) as f32),
            frames: lists.iter().product(),
            cursor,
            focus: size.map(|side| (side - 1) as f32 / 2.0),
            time: options.time,
            window: options.window.map_or_else(|| usual_values(reader, options.channel), Ok)?,
            orbit: options.orbit,
            zoom: options.zoom,
            rendering: options.render,
            pixels: options.size,
            finest: options.level.min(COARSEST_LEVEL),
        })
    }

    /// A single slice has one pane, which fills the picture.
    fn pane_pixels(&self) -> [f32; 2] {
        self.pixels.map(|side| side as f32 / if self.size[2] == 1 { 1.0 } else { 2.0 })
    }

    /// The pane under a pixel, and the pixel's distance from its middle.
    pub fn pane_at(&self, pixel: [f32; 2]) -> (usize, [f32; 2]) {
        let sides = self.pane_pixels();
        let [column, row] =
            from_fn(|axis| usize::from(self.size[2] > 1 && pixel[axis] >= sides[axis]));
        (
            2 * row + column,
            from_fn(|axis| pixel[axis] - ([column, row][axis] as f32 + 0.5) * sides[axis]),
        )
    }

    /// The length of a pixel, relative to the volume's longest side.
    fn pixel_length(&self) -> f32 {
        let [width, height] = self.pane_pixels();
        1.04 / (self.zoom * width.min(height))
    }

    /// The coarsest level that has a sample for each pixel along `axes`.
    fn level_for(&self, axes: &[usize]) -> u32 {
        let per_pixel = axes.iter().map(|&axis| self.pixel_length() / self.spacing[axis]);
        (per_pixel.fold(f32::MAX, f32::min).log2() as u32).max(self.finest)
    }

    fn slice_pane(&self, index: usize) -> Pane {
        let [across, down, through] = PANE_AXES[index];
        let mut middle = self.focus;
        middle[through] = self.cursor[through];
        // Rows run down the screen, and slices up.
        let along = |axis: usize| {
            let step =
                self.pixel_length() / self.spacing[axis] * if axis == 2 { -1.0 } else { 1.0 };
            from_fn(|other| if other == axis { step } else { 0.0 })
        };
        // A coarse level would blur neighbouring slices in, so their spacing counts too.
        let axes = &PANE_AXES[index][..if self.size[through] > 1 { 3 } else { 2 }];
        Pane { middle, level: self.level_for(axes), right: along(across), down: along(down) }
    }

    /// The directions right, down and forward of the camera, in space.
    fn camera(&self) -> [[f32; 3]; 3] {
        let [(sin, cos), (rise, run)] = self.orbit.map(|angle| angle.to_radians().sin_cos());
        [[cos, -sin, 0.0], [-sin * rise, -cos * rise, -run], [sin * run, cos * run, -rise]]
    }

    fn volume_pane(&self, cache: &BrickCache) -> Pane {
        /// Leaves room for the volume's diagonal.
        const WIDER: f32 = 1.25;
        let [right, down, _] = self.camera().map(|direction| {
            let step =
                |axis: usize| direction[axis] * WIDER * self.pixel_length() / self.spacing[axis];
            [step(0), step(1), step(2), 0.0]
        });
        // The slices and the next time step need pages too.
        let room = cache.capacity() * 3 / 4 / self.frames.min(2);
        let fits = |&level: &u32| {
            cache.pages_at(level) <= room.max(1)
                || cache.pages_at(0) * self.frames <= cache.capacity()
        };
        let level = (self.level_for(&[0, 1, 2])..).find(fits).unwrap_or(0);
        Pane { middle: self.focus, level, right, down }
    }

    pub fn move_cursor(&mut self, pane: usize, from_middle: [f32; 2]) {
        let Pane { middle, right, down, .. } = self.slice_pane(pane);
        let under =
            |axis: usize| middle[axis] + right[axis] * from_middle[0] + down[axis] * from_middle[1];
        self.cursor = from_fn(|axis| under(axis).round().clamp(0.0, (self.size[axis] - 1) as f32));
    }

    /// Zooming in draws the panes towards the cursor, and zooming out back to the middle.
    pub fn zoom_by(&mut self, factor: f32) {
        self.zoom = (self.zoom * factor).clamp(*ZOOMS.start(), *ZOOMS.end());
        self.focus = from_fn(|axis| {
            let middle = (self.size[axis] - 1) as f32 / 2.0;
            self.cursor[axis] + (middle - self.cursor[axis]) / self.zoom.max(1.0)
        });
    }

    /// Asks for what the panes show, the slices before the volume, and describes it to the shader.
    pub fn request(&self, cache: &mut BrickCache) -> Uniforms {
        let panes =
            from_fn(
                |index| if index < 3 { self.slice_pane(index) } else { self.volume_pane(cache) },
            );
        let [width, height] = self.pane_pixels();
        for (index, pane) in panes.iter().enumerate().take(if self.size[2] == 1 { 1 } else { 4 }) {
            let shown = |axis: usize| -> Range<usize> {
                let reach = (pane.right[axis].abs() * width + pane.down[axis].abs() * height) / 2.0;
                let reach = if index < 3 { reach } else { self.size[axis] as f32 };
                (pane.middle[axis] - reach) as usize..(pane.middle[axis] + reach + 1.0) as usize
            };
            cache.request(pane.level, [2, 1, 0].map(shown), (index < 3).into());
        }
        let padded = |[x, y, z]: [f32; 3]| [x, y, z, 0.0];
        Uniforms {
            panes,
            size: self.size.map(|side| side as f32),
            rendering: self.rendering as u32,
            spacing: padded(self.spacing),
            cursor: padded(self.cursor),
            forward: padded(self.camera()[2]),
            pane_pixels: [width, height],
            window: self.window,
        }
    }
}

/// How many axes come before z, y and x.
fn list_axes(info: &voxwave::Info) -> usize {
    info.axes().iter().take_while(|axis| !axis.is_spatial()).count()
}

/// Most values of the first frame, by a coarse level. Its lowest, often padding, does not count.
fn usual_values(reader: &Reader, channel: usize) -> voxwave::Result<[f32; 2]> {
    const MOST_SAMPLES: usize = 1 << 16;
    let info = reader.info();
    let ranges = |level: u32| -> voxwave::Result<Vec<Range<usize>>> {
        let mut ranges = Vec::from_iter(reader.level_shape(level)?.into_iter().map(|side| 0..side));
        let channels = info.channels_last().then(|| ranges.pop()).map(|_| channel..channel + 1);
        ranges[..list_axes(info)].fill(0..1);
        Ok(ranges.into_iter().chain(channels).collect())
    };
    let mut level = 0;
    while ranges(level)?.iter().map(Range::len).product::<usize>() > MOST_SAMPLES {
        level += 1;
    }
    let samples = reader.read_any(&Region::new(level, ranges(level)?))?;
    let values = indices(samples.shape()).into_iter().filter_map(|at| samples.value(at.slice()));
    // Larger magnitudes are fill values.
    let mut values =
        Vec::from_iter(values.filter(|value| value.abs() < 1e30).map(|value| value as f32));
    values.sort_by(f32::total_cmp);
    let lowest = values.first().copied().unwrap_or(0.0);
    values.retain(|&value| value > lowest);
    let share =
        |thousandths| values.get(values.len() * thousandths / 1000).copied().unwrap_or(lowest);
    Ok(match [share(20), share(995)] {
        [low, high] if low < high => [low, high],
        [_, high] if lowest < high => [lowest, high],
        _ => [lowest - lowest.abs().max(1.0), lowest + lowest.abs().max(1.0)],
    })
}
