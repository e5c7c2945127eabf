//! What an axis of an array stands for.

use std::ops::Range;
use std::str::FromStr;

use crate::{Error, Result};

const LONGEST_TEXT: usize = 64;

/// What an axis of an array stands for, and where its samples lie along it.
///
/// An array's axes are any number of lists, then `z`, `y` and `x` or the last of these, and then
/// perhaps one more list, which is coded as channels. Levels reduce only `z`, `y` and `x`. A list
/// may have any name; the constants are those that file formats know.
///
/// ```
/// use voxwave::{Axis, Encoder, Info};
///
/// let axes = [Axis::new("time")?.with_step(0.04)?.with_unit("s")?, "y".parse()?, "x".parse()?];
/// let film = Encoder::new().axes(axes).compress(&ndarray::Array3::<u8>::zeros((6, 48, 64)))?;
/// assert_eq!(Info::read(&film)?.axes()[0].step(), Some(0.04));
/// assert_eq!(voxwave::stream::Reader::new(film)?.level_shape(1)?, [6, 24, 32]);
/// # Ok::<(), voxwave::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Axis {
    pub(crate) name: String,
    /// Empty if it is unknown.
    pub(crate) unit: String,
    pub(crate) step: Option<f64>,
    pub(crate) start: f64,
    pub(crate) values: Vec<f64>,
    pub(crate) directions: Vec<[f64; 3]>,
}

impl Axis {
    /// Across the slices.
    pub const Z: &str = "z";
    /// Down a slice.
    pub const Y: &str = "y";
    /// Along a row.
    pub const X: &str = "x";
    /// Frames, time points or phases of a heartbeat.
    pub const TIME: &str = "time";
    /// Stains, spectral bands or the like.
    pub const CHANNEL: &str = "channel";
    /// The three channels of a colour, or grey, with opacity after them if there is one more.
    pub const COLOUR: &str = "colour";
    /// Those of a vector or a matrix.
    pub const COMPONENT: &str = "component";
    /// The echoes of an MR scan.
    pub const ECHO: &str = "echo";
    /// Diffusion weightings, which may have [`directions`](Self::directions).
    pub const B_VALUE: &str = "b-value";
    /// A mask for each segment.
    pub const SEGMENT: &str = "segment";
    /// Positions of a microscope's stage.
    pub const POSITION: &str = "position";
    /// Anything else.
    pub const LIST: &str = "list";

    pub(crate) const SPATIAL: [&str; 3] = [Self::Z, Self::Y, Self::X];

    /// An axis of this name, which has 1 to 64 bytes. `t` stands for `time`, and `c` for `channel`.
    pub fn new(name: &str) -> Result<Self> {
        check_text("name", name)?;
        Ok(Self::named(match &*name.to_ascii_lowercase() {
            "t" | Self::TIME => Self::TIME,
            "c" | Self::CHANNEL => Self::CHANNEL,
            "color" | Self::COLOUR => Self::COLOUR,
            lower => Self::SPATIAL.into_iter().find(|own| *own == lower).unwrap_or(name),
        }))
    }

    pub(crate) fn named(name: &str) -> Self {
        let (name, unit) = (name.into(), String::new());
        Self { name, unit, step: None, start: 0.0, values: Vec::new(), directions: Vec::new() }
    }

    /// Sets the [`unit`](Self::unit).
    pub fn with_unit(self, unit: &str) -> Result<Self> {
        check_text("unit", unit).map(|()| Self { unit: unit.into(), ..self })
    }

    /// Sets the [`step`](Self::step), which must be above 0.
    pub fn with_step(self, step: f64) -> Result<Self> {
        self.require(step.is_normal() && step > 0.0, "a step above 0")?;
        Ok(Self { step: Some(step), ..self })
    }

    /// Sets the [`start`](Self::start).
    pub fn with_start(self, start: f64) -> Result<Self> {
        self.require(start.is_finite(), "a finite start").map(|()| Self { start, ..self })
    }

    /// Sets the [`values`](Self::values).
    pub fn with_values(self, values: &[f64]) -> Result<Self> {
        self.require(values.iter().all(|value| value.is_finite()), "finite values")?;
        Ok(Self { values: values.into(), ..self })
    }

    /// Sets the [`directions`](Self::directions).
    pub fn with_directions(self, directions: &[[f64; 3]]) -> Result<Self> {
        let are_finite = directions.as_flattened().iter().all(|part| part.is_finite());
        self.require(are_finite, "finite directions")?;
        Ok(Self { directions: directions.into(), ..self })
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// That of its step, start and values.
    pub fn unit(&self) -> Option<&str> {
        Some(&*self.unit).filter(|unit| !unit.is_empty())
    }

    /// The distance between its samples, if it is known. For uneven ones it is the mean.
    pub fn step(&self) -> Option<f64> {
        self.step
    }

    /// Where its first sample lies. The position along `z`, `y` and `x` is in an affine instead.
    pub fn start(&self) -> f64 {
        self.start
    }

    /// None, or a number for each sample, such as its time, echo time, b-value or segment number.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// None, or a diffusion gradient for each sample: a unit vector or zeros, on axes that point to
    /// the patient's right, front and head.
    pub fn directions(&self) -> &[[f64; 3]] {
        &self.directions
    }

    /// Whether it is `z`, `y` or `x`.
    pub fn is_spatial(&self) -> bool {
        Self::SPATIAL.contains(&&*self.name)
    }

    /// The size of its step, or 1 if it has none; `None` if its values are not evenly spaced.
    #[cfg(any(feature = "io", all(feature = "unstable-viewer", not(target_family = "wasm"))))]
    pub(crate) fn even_step(&self) -> Option<f64> {
        /// Leaves room for coordinates that were rounded.
        const TOLERANCE: f64 = 1e-3;
        let values @ [first, .., last] = self.values() else {
            return Some(self.step().map_or(1.0, f64::abs));
        };
        let step = (last - first) / (values.len() - 1) as f64;
        let is_even =
            values.windows(2).all(|two| (two[1] - two[0] - step).abs() <= TOLERANCE * step.abs());
        (is_even && step.is_normal()).then_some(step.abs())
    }

    /// That of some of its samples.
    #[cfg_attr(not(feature = "io"), expect(dead_code))]
    pub(crate) fn cropped(&self, range: Range<usize>) -> Self {
        let passed = self.step.filter(|_| !self.is_spatial()).unwrap_or(0.0) * range.start as f64;
        Self {
            start: self.start + passed,
            values: self.values.get(range.clone()).unwrap_or_default().into(),
            directions: self.directions.get(range).unwrap_or_default().into(),
            ..self.clone()
        }
    }

    /// That of every `step`-th sample.
    #[cfg(feature = "io")]
    pub(crate) fn reduced(&self, step: usize) -> Self {
        let values = self.values.iter().copied().step_by(step).collect();
        Self {
            step: self.step.map(|own| own * step as f64),
            values,
            directions: Vec::new(),
            ..self.clone()
        }
    }

    fn require(&self, holds: bool, what: &str) -> Result<()> {
        let why = || Error::InvalidSetting(format!("the axis {:?} needs {what}", self.name));
        holds.then_some(()).ok_or_else(why)
    }
}

/// Accepts a name, perhaps with a step and its unit, as in `time=2.5s`.
impl FromStr for Axis {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let Some((name, amount)) = text.split_once('=') else { return Self::new(text.trim()) };
        let (axis, amount) = (Self::new(name.trim())?, amount.trim());
        let split = |end: usize| Some((amount.get(..end)?.parse().ok()?, amount[end..].trim()));
        let (step, unit) = (1..=amount.len()).rev().find_map(split).unwrap_or((f64::NAN, ""));
        let axis = axis.with_step(step)?;
        if unit.is_empty() { Ok(axis) } else { axis.with_unit(unit) }
    }
}

fn check_text(what: &str, text: &str) -> Result<()> {
    if text.is_empty() || text.len() > LONGEST_TEXT || text.contains(char::is_control) {
        let why = format!("an axis's {what} must be 1 to {LONGEST_TEXT} bytes of printable text");
        return Err(Error::InvalidSetting(why));
    }
    Ok(())
}
