//! Draws the slices on the CPU, as wgsl/view/ does on a GPU.

use std::array::from_fn;

use super::colours::{Colour, mix, pack, unpack};
use super::frame::{Dye, Frame, Pane};
use super::host_pages::Sampler;
use super::look::Style;

const BACKGROUND: Colour = [0.05, 0.06, 0.08];
const CURSOR: Colour = [0.3, 0.8, 1.0];

type Position = [f32; 3];

pub struct Painter<'a> {
    pub frame: &'a Frame,
    pub layers: Vec<Sampler<'a>>,
}

impl Painter<'_> {
    /// Packed colours, row after row. The rendering's pane stays blank.
    pub fn paint(&self) -> Vec<u32> {
        let ([width, height], scene) = (self.frame.pixels, &self.frame.uniforms);
        let pixel = |x: u32, y: u32| {
            let at = [x, y].map(|own| own as f32 + 0.5);
            let cell: [usize; 2] = from_fn(|axis| usize::from(at[axis] >= scene.pane_pixels[axis]));
            let [across, down] =
                from_fn(|axis| at[axis] - (cell[axis] as f32 + 0.5) * scene.pane_pixels[axis]);
            let pane = scene.panes[..3].get(2 * cell[1] + cell[0])?;
            self.slice(
                pane,
                from_fn(|axis| {
                    pane.middle[axis] + across * pane.right[axis] + down * pane.down[axis]
                }),
            )
        };
        let mut picture = Vec::with_capacity((width * height) as usize);
        for y in 0..height {
            picture.extend((0..width).map(|x| pack(pixel(x, y).unwrap_or(BACKGROUND))));
        }
        picture
    }

    fn slice(&self, pane: &Pane, position: Position) -> Option<Colour> {
        let scene = &self.frame.uniforms;
        let [volume, overlay] = &scene.dyes;
        if !is_inside(volume, position) {
            return None;
        }
        let mut colour = self.tone(volume, position, pane.levels[0]).unwrap_or_default().0;
        if overlay.opacity > 0.0 {
            let [x, y, z, origin] = scene.to_overlay;
            let own = from_fn(|axis| {
                origin[axis] + x[axis] * position[0] + y[axis] * position[1] + z[axis] * position[2]
            });
            let found = is_inside(overlay, own).then(|| self.tone(overlay, own, pane.levels[1]));
            if let Some((tint, intensity)) = found.flatten() {
                colour = mix(colour, tint, overlay.opacity * (4.0 * intensity).clamp(0.0, 1.0));
            }
        }
        let is_on_cursor = (0..3).any(|axis| {
            let reach = (pane.right[axis].powi(2) + pane.down[axis].powi(2)).sqrt() / 2.0;
            let away = position[axis] - scene.cursor[axis];
            away > -1.02 * reach && away < 0.98 * reach
        });
        Some(if is_on_cursor { mix(colour, CURSOR, scene.cursor_opacity) } else { colour })
    }

    fn row(&self, [first, count]: [u32; 2], row: f32) -> u32 {
        self.frame.tables[(first + ((row + 0.5) as u32).min(count - 1)) as usize]
    }

    fn real(&self, dye: &Dye, stored: f32, level: u32, z: f32) -> f32 {
        if dye.lookup[1] > 0 {
            return self.row(dye.lookup, stored - dye.first_row) as f32;
        }
        let slice = ((z / (1u32 << level) as f32 + 0.5) as u32)
            .min((dye.scales[1] / 2 - 1) >> level)
            << level;
        let scale = &self.frame.tables[(dye.scales[0] + 2 * slice) as usize..];
        stored * f32::from_bits(scale[0]) + f32::from_bits(scale[1])
    }

    fn windowed(&self, layer: usize, value: f32) -> f32 {
        let [low, high, ..] = self.frame.uniforms.layers[layer].window;
        (value - low) / (high - low)
    }

    /// With its intensity.
    fn tone(&self, dye: &Dye, position: Position, level: u32) -> Option<(Colour, f32)> {
        let is = |style: Style| dye.style == style as u32;
        let (is_indexed, [first, count]) =
            (is(Style::Palette) || is(Style::Labels), dye.layers.map(|own| own as usize));
        let snaps = [is_indexed, is_indexed, is_indexed || dye.scales[1] > 2];
        let (mut blend, mut squares, mut value) = ([0.0; 3], 0.0, 0.0);
        for layer in first..first + count {
            let (stored, level) = self.layers[layer]
                .sample(position, level, snaps)
                .filter(|own| own.0.is_finite())?;
            value = if is(Style::Palette) {
                stored
            } else {
                self.real(dye, stored, level, position[2])
            };
            if is(Style::Blended) {
                let own = &self.frame.uniforms.layers[layer];
                let share = self.windowed(layer, value).clamp(0.0, 1.0) - own.neutral;
                blend = from_fn(|part| blend[part] + own.colour[part] * share);
            }
            squares += value * value;
        }
        let rows = dye.colours[1] as f32;
        let (row, intensity) = match () {
            () if is(Style::Blended) => return Some((blend.map(|own| own.clamp(0.0, 1.0)), 1.0)),
            () if is(Style::Labels) => (value.abs() % rows, f32::from(value != 0.0)),
            () if is(Style::Palette) => (value - dye.first_row, 1.0),
            () => {
                let intensity =
                    self.windowed(first, if is(Style::Magnitude) { squares.sqrt() } else { value });
                (intensity * (rows - 1.0), intensity)
            }
        };
        Some((unpack(self.row(dye.colours, row)), intensity))
    }
}

fn is_inside(dye: &Dye, position: Position) -> bool {
    (0..3).all(|axis| (-0.5..=dye.size[axis] - 0.5).contains(&position[axis]))
}
