//! Turns a bound into a precision.

use crate::choose::{Goal, Precision};
use crate::format::container::Header;
use crate::{Error, Mode, Result};

/// Whether the mode's precision is found by coding the volume again and again.
pub fn needs_trials(mode: Mode) -> bool {
    matches!(mode, Mode::Psnr(_) | Mode::BitsPerSample(_))
}

/// For a volume that can be read only in parts.
pub fn refuse_trials(mode: Mode) -> Result<()> {
    let why = "a PSNR or a size needs the volume in memory, on the host";
    if needs_trials(mode) { Err(Error::Unsupported(why.into())) } else { Ok(()) }
}

pub fn range(header: &Header, goal: &Goal) -> f64 {
    goal.data.range(header.layout.sample_type()).min(f64::MAX)
}

/// Gives the goal its precision and the header its limit, if the mode has a bound.
pub fn settle_bound(header: &mut Header, goal: &mut Goal) {
    header.limit = match header.mode {
        Mode::MaxError(bound) => bound,
        Mode::MaxRelativeError(share) => (share * range(header, goal)).min(f64::MAX),
        _ => return,
    };
    goal.precision = Some(Precision::Bound(header.limit));
    goal.slices = Some(header.layout.extent()[1]);
}
