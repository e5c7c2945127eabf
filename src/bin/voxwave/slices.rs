//! NumPy's slices, as `--region` takes them.

use std::ops::Range;

/// A start and a stop for each axis. Either may be missing, or count from the end.
#[derive(Clone)]
pub struct Slices(Vec<[Option<isize>; 2]>);

impl Slices {
    pub fn parse(text: &str) -> Result<Self, String> {
        let slice = |text: &str| {
            let wrong = || format!("{text:?} is not a slice such as 10:20, :64 or -8:");
            let end = |end: &str| match end.trim() {
                "" => Ok(None),
                end => end.parse().map(Some).map_err(|_| wrong()),
            };
            let (start, stop) = text.split_once(':').ok_or_else(wrong)?;
            Ok([end(start)?, end(stop)?])
        };
        text.trim_matches(['[', ']', ' ']).split(',').map(slice).collect::<Result<_, _>>().map(Self)
    }

    /// The ranges in `shape`, whose channels need no slice. As in NumPy, they end with their axes.
    pub fn resolve(
        &self,
        shape: &[usize],
        has_channels: bool,
    ) -> Result<Vec<Range<usize>>, String> {
        let mut slices = self.0.clone();
        slices.extend((has_channels && slices.len() + 1 == shape.len()).then_some([None; 2]));
        if slices.len() != shape.len() {
            return Err(format!("--region needs one slice for each axis of {shape:?}"));
        }
        let range = |(axis, (&length, [start, stop])): (usize, (&usize, [Option<isize>; 2]))| {
            let place = |at: isize| match usize::try_from(at) {
                Ok(at) => at.min(length),
                Err(_) => length.saturating_add_signed(at),
            };
            let range = start.map_or(0, place)..stop.map_or(length, place);
            let empty = || format!("--region holds no sample along axis {axis} of {shape:?}");
            Some(range).filter(|range| !range.is_empty()).ok_or_else(empty)
        };
        shape.iter().zip(slices).enumerate().map(range).collect()
    }

    pub fn reach_beyond(&self, shape: &[usize]) -> bool {
        let is_beyond = |(ends, &length): (&[Option<isize>; 2], &usize)| {
            ends.iter().flatten().any(|end| end.unsigned_abs() > length)
        };
        self.0.iter().zip(shape).any(is_beyond)
    }
}
