//! How particles move. Vectors are along x, y, z and t, and count in samples and frames.

use std::str::FromStr;

use crate::Error;

/// How the velocity between samples is found. In time it is always linear.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Interpolation {
    /// From the 8 samples around a position.
    #[default]
    Linear,
    /// Lagrange's cubics through the nearest 4 x 4 x 4 samples of the field. It is linear along a shorter axis.
    Cubic,
}

impl FromStr for Interpolation {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text.to_ascii_lowercase().as_str() {
            "linear" => Ok(Self::Linear),
            "cubic" => Ok(Self::Cubic),
            _ => Err(Error::InvalidSetting(format!(
                "the interpolation {text:?} is not linear or cubic"
            ))),
        }
    }
}

pub const MOST_STAGES: usize = 7;
/// A position may be so far beyond a face, as rounding can put one there that belongs on it.
pub const MARGIN: f32 = 1.0 / 4096.0;
/// An adaptive step is no shorter than this share of the whole.
pub const LEAST_SHARE: f32 = 1.0 / 16384.0;
/// An adaptive step that leads outside is halved until it is shorter than this.
pub const LEAST_REACH: f32 = 1.0 / 128.0;

/// Row s has the weights of the slopes that lead to stage s. Then come those of the whole step, and of its error.
pub type Tableau = [[f32; MOST_STAGES]; MOST_STAGES + 2];

const fn row<const N: usize>(weights: [f32; N]) -> [f32; MOST_STAGES] {
    let mut padded = [0.0; MOST_STAGES];
    padded.split_at_mut(N).0.copy_from_slice(&weights);
    padded
}

pub const RUNGE_KUTTA: Tableau = {
    let whole = row([1.0 / 6.0, 1.0 / 3.0, 1.0 / 3.0, 1.0 / 6.0]);
    [
        row([]),
        row([0.5]),
        row([0.0, 0.5]),
        row([0.0, 0.0, 1.0]),
        whole,
        row([]),
        row([]),
        row([]),
        row([]),
    ]
};

/// Dormand and Prince's pair of the orders 5 and 4.
pub const DORMAND_PRINCE: Tableau = {
    let whole =
        row([35.0 / 384.0, 0.0, 500.0 / 1113.0, 125.0 / 192.0, -2187.0 / 6784.0, 11.0 / 84.0]);
    [
        row([]),
        row([0.2]),
        row([3.0 / 40.0, 9.0 / 40.0]),
        row([44.0 / 45.0, -56.0 / 15.0, 32.0 / 9.0]),
        row([19372.0 / 6561.0, -25360.0 / 2187.0, 64448.0 / 6561.0, -212.0 / 729.0]),
        row([9017.0 / 3168.0, -355.0 / 33.0, 46732.0 / 5247.0, 49.0 / 176.0, -5103.0 / 18656.0]),
        whole,
        whole,
        [
            71.0 / 57600.0,
            0.0,
            -71.0 / 16695.0,
            71.0 / 1920.0,
            -17253.0 / 339200.0,
            22.0 / 525.0,
            -1.0 / 40.0,
        ],
    ]
};

pub struct Rules {
    /// Of the field. Without path lines it has the one frame that is used.
    pub size: [usize; 4],
    /// How many samples interpolation reads.
    pub taps: [usize; 4],
    /// From a velocity to the way of a whole step, and then the frames that a step takes.
    pub reach: [f32; 4],
    pub spacing: [f64; 3],
    /// The points of a line.
    pub points: usize,
    /// With one, steps are adaptive.
    pub tolerance: Option<f32>,
}

impl Rules {
    /// With its number of stages.
    pub fn tableau(&self) -> (&'static Tableau, usize) {
        if self.tolerance.is_some() { (&DORMAND_PRINCE, MOST_STAGES) } else { (&RUNGE_KUTTA, 4) }
    }
}
