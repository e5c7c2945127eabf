//! What the samples mean: where they lie, and what their values stand for.

use std::array::from_fn;

use super::lookup::LookupTable;
use super::units::Unit;
use super::vector::{Vector, cross, dot, length, normalised, scaled, stepped};
use crate::codec::ValueRules;
use crate::{Error, Result};

/// The steps along x, y and z, then the centre of the first sample, on axes that point to the
/// patient's right, front and head.
pub type Affine = [Vector; 4];
/// The same for one slice, without a step along z.
pub type Plane = [Vector; 3];
/// A slope and an intercept.
pub type Scale = [f64; 2];
pub const UNSCALED: Scale = [1.0, 0.0];
/// NIfTI's codes for the qform and the sform of a scanner's own coordinates.
pub const SCANNER_FORMS: [u8; 2] = [1, 1];
/// By NIfTI's code, from 1 on.
const SPACES: [&str; 5] = ["scanner", "aligned", "talairach", "mni152", "template"];

/// What the values stand for, where that is not brightness or RGB.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Meaning {
    #[default]
    Plain,
    Complex,
    Palette,
    Inverted,
    OtherColours,
    /// Luma and chroma over the whole range, as in JPEG.
    Ybr,
    /// The same over the range of video.
    VideoYbr,
}

/// Where an image's samples lie, and what their values stand for. It holds no text, and so no
/// patient data.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Geometry {
    /// Along x, y and z, as far as they are known.
    pub(crate) steps: Vec<f64>,
    pub(crate) unit: Unit,
    /// In seconds. It repeats the step of the time axis, and stands in for a missing one.
    pub(crate) time_step: Option<f64>,
    pub(crate) affine: Option<Affine>,
    /// The codes of the qform and the sform, unless they are [`SCANNER_FORMS`].
    pub(crate) forms: Option<[u8; 2]>,
    /// NIfTI's qform, where it differs from the sform.
    pub(crate) qform: Option<Affine>,
    /// The position of each slice along z, if even steps do not reach them.
    pub(crate) positions: Vec<Vector>,
    /// One for each slice of the array, if they differ in more than their position along z.
    pub(crate) planes: Vec<Plane>,
    /// How many slices the source lacked.
    pub(crate) blank_slices: usize,
    /// None, one for all slices, or one for each.
    pub(crate) scales: Vec<Scale>,
    pub(crate) lookup: Option<LookupTable>,
    pub(crate) meaning: Meaning,
    /// NIfTI's code and its three parameters, or nothing.
    pub(crate) intent: Vec<f64>,
    /// The stored value that is no data, and perhaps the other end of a range of them.
    pub(crate) padding: Vec<f64>,
    pub(crate) was_lossy: bool,
    pub(crate) rules: ValueRules,
}

impl Geometry {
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
        (self.positions, self.planes, self.qform) = (Vec::new(), Vec::new(), None);
        let why = "the affine must be finite and invertible, with 0, 0, 0, 1 as its last row";
        if self.affine() == Some(rows) { Ok(self) } else { Err(Error::InvalidSetting(why.into())) }
    }

    /// Names the [`space`](Self::space).
    pub fn with_space(mut self, name: &str) -> Result<Self> {
        let unknown = || format!("the space {name:?} is not one of {}", SPACES.join(", "));
        let index = SPACES.iter().position(|own| own.eq_ignore_ascii_case(name));
        self.set_forms([1 + index.ok_or_else(|| Error::InvalidSetting(unknown()))? as u8; 2]);
        Ok(self)
    }

    /// Names the [`unit`](Self::unit): `m`, `mm` or `um`.
    pub fn with_unit(mut self, name: &str) -> Result<Self> {
        let unknown = || Error::InvalidSetting(format!("the unit {name:?} is not m, mm or um"));
        self.unit =
            Unit::ALL.into_iter().find(|own| own.name() == Some(name)).ok_or_else(unknown)?;
        Ok(self)
    }

    /// The rows of the matrix from (x, y, z, 1) to a position, on axes that point to the patient's
    /// right, front and head, as in NIfTI.
    pub fn affine(&self) -> Option<[[f64; 4]; 4]> {
        let columns = self.affine?;
        Some(from_fn(|row| {
            if row < 3 { columns.map(|column| column[row]) } else { [0.0, 0.0, 0.0, 1.0] }
        }))
    }

    /// What the [`affine`](Self::affine) refers to: `scanner`, `aligned` (to another image),
    /// `talairach`, `mni152` or another `template`.
    pub fn space(&self) -> Option<&'static str> {
        let [qform, sform] = self.affine.map(|_| self.forms.unwrap_or(SCANNER_FORMS))?;
        SPACES.get(usize::from(if sform > 0 { sform } else { qform }).wrapping_sub(1)).copied()
    }

    /// The distance between samples along z, y and x, or along the last of those if the file gave
    /// fewer. For uneven slices it is the mean.
    pub fn spacing(&self) -> Vec<f64> {
        self.steps.iter().rev().copied().collect()
    }

    /// The unit of the spacing, `m`, `mm` or `um`, if the file named one.
    pub fn unit(&self) -> Option<&'static str> {
        self.unit.name()
    }

    /// Whether the slices are evenly spaced, parallel, and alike in their own spacing.
    pub fn has_even_spacing(&self) -> bool {
        self.positions.is_empty() && self.planes.is_empty()
    }

    /// Keeps the steps up to the first that is no distance.
    pub(crate) fn set_steps(&mut self, steps: impl IntoIterator<Item = f64>) {
        self.steps =
            steps.into_iter().map(f64::abs).take_while(|step| step.is_normal()).take(3).collect();
    }

    /// Each step has the name of its unit. They are converted to that of the first.
    pub(crate) fn set_steps_in<'a>(&mut self, steps: impl IntoIterator<Item = (f64, &'a str)>) {
        let steps = Vec::from_iter(steps.into_iter().map(|(step, name)| (step, Unit::named(name))));
        let common = steps.first().map_or(Unit::Unknown, |first| first.1.0);
        self.set_steps(steps.into_iter().map(|(step, (unit, factor))| {
            let is_known = ![unit, common].contains(&Unit::Unknown);
            step * factor * if is_known { unit.millimetres() / common.millimetres() } else { 1.0 }
        }));
        self.unit = if self.steps.is_empty() { Unit::Unknown } else { common };
    }

    pub(crate) fn set_affine(&mut self, affine: Affine) {
        self.affine = usable(affine);
    }

    /// Codes that are both 0 name no space.
    pub(crate) fn set_forms(&mut self, codes: [u8; 2]) {
        self.forms = Some(codes).filter(|codes| ![SCANNER_FORMS, [0; 2]].contains(codes));
    }

    /// Gives the affine its origin and its mean step along z, and keeps the positions that it misses.
    pub(crate) fn set_positions(&mut self, positions: Vec<Vector>) {
        let (Some([x, y, mut step, _]), Some(&first)) = (self.affine, positions.first()) else {
            self.positions.clear();
            return;
        };
        if let [_, .., last] = *positions {
            // With a tilted gantry this is not along the normal, and the affine is sheared.
            step = scaled(stepped(last, first, -1.0), 1.0 / (positions.len() - 1) as f64);
        }
        self.set_affine([x, y, step, first]);
        // A stated spacing has no rounding in it.
        let measured = dot(step, normalised(cross(x, y))).abs();
        if let Some(between) =
            self.steps.get_mut(2).filter(|own| (**own - measured).abs() > 1e-9 * measured)
        {
            *between = measured;
        }
        let tolerance = (0.01 * length(step)).max(0.011);
        let strays = |(number, &position): (usize, &Vector)| {
            length(stepped(stepped(first, step, number as f64), position, -1.0)) > tolerance
        };
        self.positions =
            if positions.iter().enumerate().any(strays) { positions } else { Vec::new() };
    }

    /// Takes the unit from a name such as `micron`. Set the steps and the affine first.
    pub(crate) fn set_unit(&mut self, name: &str) {
        let (unit, factor) = Unit::named(name);
        self.rescale(unit, factor);
    }

    /// For formats that know no other unit.
    pub(crate) fn in_millimetres(&self) -> Self {
        let mut converted = self.clone();
        converted.rescale(Unit::Millimetre, self.unit.millimetres());
        converted
    }

    fn rescale(&mut self, unit: Unit, factor: f64) {
        self.unit = unit;
        let vectors = self.affine.iter_mut().chain(&mut self.qform).flatten();
        let vectors = vectors.chain(&mut self.positions).chain(self.planes.as_flattened_mut());
        vectors.flatten().chain(&mut self.steps).for_each(|length| *length *= factor);
    }

    /// The step along x, y or z; 1 if it is unknown.
    pub(crate) fn step(&self, axis: usize) -> f64 {
        self.steps.get(axis).copied().unwrap_or(1.0)
    }

    /// Whether the axes of its affine are not at right angles.
    pub(crate) fn is_sheared(&self) -> bool {
        self.affine.is_some_and(|affine| {
            let [x, y, z] = [0, 1, 2].map(|axis| normalised(affine[axis]));
            [dot(x, y), dot(x, z), dot(y, z)].iter().any(|cosine| cosine.abs() > 1e-4)
        })
    }

    /// Whether x, y and z run along the axes of the same name, either way.
    pub(crate) fn is_along_axes(&self) -> bool {
        let is_diagonal =
            |affine: Affine| (0..9).all(|at| at % 4 == 0 || affine[at / 3][at % 3] == 0.0);
        self.affine.is_none_or(is_diagonal)
    }

    /// Whether two coordinates say where a single slice lies.
    pub(crate) fn is_flat(&self) -> bool {
        let is_level = |[x, y, _, origin]: Affine| [x[2], y[2], origin[2]] == [0.0; 3];
        self.steps.len() < 3 && self.affine.is_none_or(is_level)
    }
}

/// If it is finite and invertible.
pub fn usable(affine: Affine) -> Option<Affine> {
    let is_usable = affine.as_flattened().iter().all(|number| number.is_finite())
        && dot(cross(affine[0], affine[1]), affine[2]).is_normal();
    is_usable.then_some(affine)
}
