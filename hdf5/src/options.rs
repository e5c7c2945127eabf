//! The filter's numbers that the user chooses.

use voxwave::bindings::filter::{CHOSEN, long};
use voxwave::{Effort, Error, Mode, Result};

/// h5py reads no more than 16 numbers.
pub const MOST_AXES: usize = 6;

const NOT_REWRITABLE: u32 = 1;
const HAS_FILL_VALUE: u32 = 2;

pub struct Options {
    pub mode: Mode,
    pub is_rewritable: bool,
    pub effort: Effort,
    pub fill_value: Option<f64>,
}

/// Those that are missing are 0.
pub fn chosen(numbers: &[u32]) -> [u32; CHOSEN] {
    std::array::from_fn(|index| numbers.get(index).copied().unwrap_or(0))
}

impl Options {
    pub fn parse(numbers: &[u32]) -> Result<Self> {
        let [mode, low, high, flags, effort, fill_low, fill_high] = chosen(numbers);
        let (setting, invalid) =
            (f64::from_bits(long(low, high)), |why: String| Err(Error::InvalidSetting(why)));
        let mode = match mode {
            0 => Mode::Lossless,
            1 => Mode::MaxError(setting),
            2 => Mode::MaxRelativeError(setting),
            3 => Mode::Psnr(setting),
            4 => Mode::BitsPerSample(setting),
            other => return invalid(format!("there is no mode {other}")),
        };
        let is_rewritable = flags & NOT_REWRITABLE == 0;
        if flags > NOT_REWRITABLE | HAS_FILL_VALUE {
            return invalid(format!("the flags {flags} are unknown"));
        }
        if is_rewritable && !matches!(mode, Mode::Lossless | Mode::MaxError(_)) {
            return invalid(format!("{} cannot be rewritable; set the flag 1", mode.name()));
        }
        Ok(Self {
            mode: mode.validate()?,
            is_rewritable,
            effort: if effort == 0 { Effort::default() } else { effort.to_string().parse()? },
            fill_value: (flags & HAS_FILL_VALUE != 0)
                .then(|| f64::from_bits(long(fill_low, fill_high))),
        })
    }
}
