//! All that one picture is drawn from, beside the pages. Each struct mirrors its namesake in wgsl/view/tone.wgsl.

use std::array::from_fn;

use bytemuck::{Pod, Zeroable};

use super::colours::{self, CHANNEL_COLOURS, Colour, ColourMap};
use super::look::Style;
use super::panes;
use super::scene::Scene;
use crate::geometry::vector::{Vector, scaled};

/// The channels of the volume, and then the overlay.
const MOST_LAYERS: usize = CHANNEL_COLOURS.len() + 1;

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Pane {
    pub middle: [f32; 4],
    pub right: [f32; 4],
    pub down: [f32; 4],
    /// For the volume and for the overlay.
    pub levels: [u32; 4],
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Layer {
    pub colour: Colour,
    pub neutral: f32,
    pub window: [f32; 4],
}

/// Each pair is the first entry and the length of a part of the tables.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Dye {
    pub size: [f32; 3],
    pub style: u32,
    pub layers: [u32; 2],
    pub colours: [u32; 2],
    pub lookup: [u32; 2],
    pub scales: [u32; 2],
    /// The stored value of the first row of a lookup table or a palette.
    pub first_row: f32,
    pub opacity: f32,
    pub is_grey: [u32; 2],
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Uniforms {
    pub panes: [Pane; 4],
    pub dyes: [Dye; 2],
    pub layers: [Layer; MOST_LAYERS],
    /// From a step in space, where the volume's longest side is 1, to samples.
    to_samples: [[f32; 4]; 3],
    pub to_overlay: [[f32; 4]; 4],
    pub cursor: [f32; 3],
    pub cursor_opacity: f32,
    forward: [f32; 3],
    rendering: u32,
    pub pane_pixels: [f32; 4],
}

#[derive(Clone)]
pub struct Frame {
    pub uniforms: Uniforms,
    pub tables: Vec<u32>,
    pub pixels: [u32; 2],
}

impl PartialEq for Frame {
    fn eq(&self, other: &Self) -> bool {
        bytemuck::bytes_of(&self.uniforms) == bytemuck::bytes_of(&other.uniforms)
            && self.tables == other.tables
    }
}

fn padded(vector: Vector) -> [f32; 4] {
    from_fn(|axis| vector.get(axis).map_or(0.0, |&own| own as f32))
}

impl Frame {
    /// Each pane has its level of the volume, and that of the overlay.
    pub fn new(scene: &Scene, panes: &[(panes::Pane, [u32; 2])]) -> Self {
        let (space, [width, height]) = (&scene.volume().space, scene.pane_pixels());
        let unit =
            |row: usize| scaled(from_fn(|axis| f64::from(axis == row)), scene.longest_side());
        let uniforms = Uniforms {
            to_samples: from_fn(|row| padded(space.in_samples(unit(row)))),
            to_overlay: scene.to_overlay.map(padded),
            cursor: scene.cursor.map(|own| own as f32),
            cursor_opacity: if scene.has_labels && !scene.is_flat() { 0.35 } else { 0.0 },
            forward: scene.camera()[2].map(|own| own as f32),
            rendering: scene.rendering,
            pane_pixels: padded([width, height, 0.0]),
            ..Zeroable::zeroed()
        };
        let mut frame = Self { uniforms, tables: Vec::new(), pixels: scene.pixels };
        for (out, &(pane, [volume, overlay])) in frame.uniforms.panes.iter_mut().zip(panes) {
            let [right, down] = pane.steps.map(padded);
            *out =
                Pane { middle: padded(pane.middle), right, down, levels: [volume, overlay, 0, 0] };
        }
        for subject in 0..scene.subjects.len() {
            frame.uniforms.dyes[subject] = frame.dye(scene, subject);
        }
        frame
    }

    fn add_table(&mut self, entries: &mut dyn Iterator<Item = u32>) -> [u32; 2] {
        let first = self.tables.len();
        self.tables.extend(entries);
        [first as u32, (self.tables.len() - first) as u32]
    }

    fn dye(&mut self, scene: &Scene, index: usize) -> Dye {
        let (subject, look) = (&scene.subjects[index], &scene.looks[index]);
        let first = index * scene.looks[0].channels.len();
        for (out, own) in self.uniforms.layers[first..].iter_mut().zip(&look.channels) {
            let (neutral, [low, high]) = (if own.is_chroma { 0.5 } else { 0.0 }, own.window);
            *out = Layer {
                colour: own.colour,
                neutral,
                window: if look.is_reversed {
                    [high, low, 0.0, 0.0]
                } else {
                    [low, high, 0.0, 0.0]
                },
            };
        }
        let lookup = subject.geometry.lookup.as_ref();
        let colours = match (look.style, lookup) {
            (Style::Labels, _) => self.add_table(&mut colours::label_rows()),
            (Style::Palette, Some(palette)) => {
                let most = if palette.is_wide { 65_535.0 } else { 255.0 };
                let rows = palette.entries.as_chunks::<3>().0.iter();
                self.add_table(
                    &mut rows.map(|row| colours::pack(row.map(|own| f32::from(own) / most))),
                )
            }
            _ => self.add_table(&mut look.map.rows()),
        };
        let reals = lookup.filter(|own| own.columns == 1).into_iter().flat_map(|own| &own.entries);
        let slices = if subject.geometry.scales.len() > 1 { subject.size[2] } else { 1 };
        let scales = (0..slices).flat_map(|slice| subject.scale(scene.frame_of(index), slice));
        let (style, layers) = match look.solo {
            Some(solo) => (Style::Mapped, [first + solo, 1]),
            None => (look.style, [first, look.channels.len()]),
        };
        Dye {
            size: subject.size.map(|side| side as f32),
            style: style as u32,
            layers: layers.map(|own| own as u32),
            colours,
            lookup: self.add_table(&mut reals.map(|&own| own.into())),
            scales: self.add_table(&mut scales.map(|own| (own as f32).to_bits())),
            first_row: lookup.map_or(0.0, |own| own.first as f32),
            opacity: if index == 0 || scene.shows_overlay { look.opacity } else { 0.0 },
            is_grey: [[ColourMap::GREY, ColourMap::INVERSE].contains(&look.map).into(), 0],
        }
    }
}
