//! What the samples mean: where they lie, and how their values are scaled.

use std::array::from_fn;

use super::vector::{Vector, cross, dot, length};
use crate::primitive::{ByteReader, ByteWriter};
use crate::{Encoder, Error, Info, Result};

const ATTACHMENT: &str = "voxwave.geometry";

/// The steps along x, y and z, then the centre of the first sample, on axes that point to the
/// patient's right, front and head.
pub type Affine = [Vector; 4];
/// A slope and an intercept.
pub type Scale = [f64; 2];
pub const UNSCALED: Scale = [1.0, 0.0];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Unit {
    #[default]
    Unknown,
    Metre,
    Millimetre,
    Micrometre,
}

/// What the values stand for, where that is not brightness or RGB.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Meaning {
    #[default]
    Plain,
    Complex,
    Palette,
    Inverted,
    OtherColours,
}

/// The spacing, orientation and scaling of an image. It holds no text, and so no patient data.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Geometry {
    /// Along x, y and z, as far as they are known.
    pub(crate) steps: Vec<f64>,
    pub(crate) unit: Unit,
    /// In seconds.
    pub(crate) time_step: Option<f64>,
    pub(crate) affine: Option<Affine>,
    /// The position of each slice, if even steps along z do not reach them.
    pub(crate) positions: Vec<Vector>,
    /// None, one for all slices, or one for each.
    pub(crate) scales: Vec<Scale>,
    pub(crate) meaning: Meaning,
}

impl Geometry {
    /// What a stream says about its samples.
    pub fn from_info(info: &Info) -> Result<Self> {
        Self::unpack(info.attachment(ATTACHMENT).unwrap_or_default())
    }

    /// Sets `encoder` up to keep this geometry.
    pub fn configure(&self, encoder: Encoder) -> Encoder {
        if *self == Self::default() { encoder } else { encoder.attach(ATTACHMENT, self.pack()) }
    }

    /// Sets the [`spacing`](Self::spacing).
    pub fn with_spacing(mut self, spacing: &[f64]) -> Result<Self> {
        self.set_steps(spacing.iter().rev().copied());
        let why = || format!("the spacing {spacing:?} is not at most three distances above 0");
        if self.spacing() == spacing { Ok(self) } else { Err(Error::InvalidSetting(why())) }
    }

    /// Sets the [`affine`](Self::affine), and the spacing that it implies.
    pub fn with_affine(mut self, rows: [[f64; 4]; 4]) -> Result<Self> {
        let columns: Affine = from_fn(|column| from_fn(|row| rows[row][column]));
        self.set_affine(columns);
        self.set_steps(columns.map(length));
        self.positions.clear();
        let why = "the affine must be finite and invertible, with 0, 0, 0, 1 as its last row";
        if self.affine() == Some(rows) { Ok(self) } else { Err(Error::InvalidSetting(why.into())) }
    }

    /// Names the [`unit`](Self::unit): `m`, `mm` or `um`.
    pub fn with_unit(mut self, name: &str) -> Result<Self> {
        self.unit = match name {
            "m" => Unit::Metre,
            "mm" => Unit::Millimetre,
            "um" => Unit::Micrometre,
            _ => {
                return Err(Error::InvalidSetting(format!("the unit {name:?} is not m, mm or um")));
            }
        };
        Ok(self)
    }

    /// Says that the two channels are the parts of [complex](Self::is_complex) numbers.
    #[must_use]
    pub fn with_complex_values(self) -> Self {
        Self { meaning: Meaning::Complex, ..self }
    }

    /// The rows of the matrix from (x, y, z, 1) to a position, on axes that point to the patient's
    /// right, front and head, as in NIfTI.
    pub fn affine(&self) -> Option<[[f64; 4]; 4]> {
        let columns = self.affine?;
        Some(from_fn(|row| {
            if row < 3 { columns.map(|column| column[row]) } else { [0.0, 0.0, 0.0, 1.0] }
        }))
    }

    /// The slope and intercept from stored to real values: none, one pair, or one for each slice.
    pub fn scaling(&self) -> &[[f64; 2]] {
        &self.scales
    }

    /// Whether the two channels are the real and imaginary parts of complex numbers.
    pub fn is_complex(&self) -> bool {
        self.meaning == Meaning::Complex
    }

    /// The distance between samples along z, y and x, or along the last of those if the file gave
    /// fewer. For uneven slices it is the mean.
    pub fn spacing(&self) -> Vec<f64> {
        self.steps.iter().rev().copied().collect()
    }

    /// The unit of the spacing, `m`, `mm` or `um`, if the file named one.
    pub fn unit(&self) -> Option<&'static str> {
        [None, Some("m"), Some("mm"), Some("um")][self.unit as usize]
    }

    /// Whether the slices are evenly spaced.
    pub fn has_even_spacing(&self) -> bool {
        self.positions.is_empty()
    }

    /// Whether the values are indices into a palette, which lossy coding would scramble.
    pub fn has_palette(&self) -> bool {
        self.meaning == Meaning::Palette
    }

    /// Keeps the steps up to the first that is no distance.
    pub(crate) fn set_steps(&mut self, steps: impl IntoIterator<Item = f64>) {
        self.steps =
            steps.into_iter().map(f64::abs).take_while(|step| step.is_normal()).take(3).collect();
    }

    pub(crate) fn set_affine(&mut self, affine: Affine) {
        let is_usable = affine.as_flattened().iter().all(|number| number.is_finite())
            && dot(cross(affine[0], affine[1]), affine[2]).is_normal();
        self.affine = is_usable.then_some(affine);
    }

    pub(crate) fn set_scales(&mut self, mut scales: Vec<Scale>) {
        for scale in &mut scales {
            if !scale[0].is_normal() || !scale[1].is_finite() {
                *scale = UNSCALED;
            }
        }
        if scales.iter().all(|scale| *scale == scales[0]) {
            scales.truncate(usize::from(scales.first() != Some(&UNSCALED)));
        }
        self.scales = scales;
    }

    /// Takes the unit from a name such as `micron`. Set the steps and the affine first.
    pub(crate) fn set_unit(&mut self, name: &str) {
        let name = name.trim().to_lowercase().replace("\\u00b5", "u").replace(['µ', 'μ'], "u");
        let (unit, factor) = match name.replace("metre", "meter").trim_end_matches('s') {
            "m" | "meter" => (Unit::Metre, 1.0),
            "inch" | "in" => (Unit::Millimetre, 25.4),
            "cm" | "centimeter" => (Unit::Millimetre, 10.0),
            "mm" | "millimeter" => (Unit::Millimetre, 1.0),
            "um" | "micron" | "micrometer" => (Unit::Micrometre, 1.0),
            "nm" | "nanometer" => (Unit::Micrometre, 1e-3),
            "å" | "angstrom" => (Unit::Micrometre, 1e-4),
            _ => (Unit::Unknown, 1.0),
        };
        self.rescale(unit, factor);
    }

    /// For formats that know no other unit.
    pub(crate) fn in_millimetres(&self) -> Self {
        let mut converted = self.clone();
        converted.rescale(Unit::Millimetre, [1.0, 1e3, 1.0, 1e-3][self.unit as usize]);
        converted
    }

    fn rescale(&mut self, unit: Unit, factor: f64) {
        self.unit = unit;
        let points = self.affine.iter_mut().flatten().chain(&mut self.positions).flatten();
        points.chain(&mut self.steps).for_each(|length| *length *= factor);
    }

    /// The step along x, y or z; 1 if it is unknown.
    pub(crate) fn step(&self, axis: usize) -> f64 {
        self.steps.get(axis).copied().unwrap_or(1.0)
    }

    pub(crate) fn scale(&self, slice: usize) -> Scale {
        *self.scales.get(slice).or(self.scales.first()).unwrap_or(&UNSCALED)
    }

    /// The numbers of each field, in the order of their ids.
    pub(crate) fn fields(&self) -> [Vec<f64>; 7] {
        let code = |code: u8| Vec::from_iter((code != 0).then_some(code.into()));
        [
            self.steps.clone(),
            code(self.unit as u8),
            Vec::from_iter(self.time_step),
            self.affine.map(|affine| affine.concat()).unwrap_or_default(),
            self.positions.concat(),
            self.scales.concat(),
            code(self.meaning as u8),
        ]
    }

    /// Unknown ids and codes come from a later release, and are passed over.
    pub(crate) fn set_field(&mut self, id: usize, numbers: &[f64]) {
        use Meaning::*;
        use Unit::*;
        let code = numbers.first().map_or(0, |&code| code as usize);
        match (id, numbers.as_chunks::<3>().0) {
            (0, _) => self.set_steps(numbers.iter().copied()),
            (1, _) => {
                self.unit = *[Unknown, Metre, Millimetre, Micrometre].get(code).unwrap_or(&Unknown)
            }
            (2, _) => self.time_step = numbers.first().copied(),
            (3, &[x, y, z, origin]) => self.set_affine([x, y, z, origin]),
            (4, positions) => self.positions = positions.to_vec(),
            (5, _) => self.set_scales(numbers.as_chunks().0.to_vec()),
            (6, _) => {
                self.meaning =
                    *[Plain, Complex, Palette, Inverted, OtherColours].get(code).unwrap_or(&Plain)
            }
            _ => {}
        }
    }

    pub(crate) fn pack(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        for (id, numbers) in self.fields().iter().enumerate().filter(|field| !field.1.is_empty()) {
            bytes.put_varint(id);
            bytes.put_sized(bytemuck::cast_slice(numbers));
        }
        bytes
    }

    fn unpack(bytes: &[u8]) -> Result<Self> {
        let (mut geometry, mut bytes) = (Self::default(), ByteReader::new(bytes));
        while !bytes.rest().is_empty() {
            let (id, (numbers, [])) = (bytes.varint()?, bytes.sized()?.as_chunks()) else {
                return Err(Error::damaged("the geometry holds part of a number"));
            };
            geometry
                .set_field(id, &Vec::from_iter(numbers.iter().copied().map(f64::from_le_bytes)));
        }
        Ok(geometry)
    }
}
