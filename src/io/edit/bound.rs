//! What new samples of a lossy file must keep.

use crate::Result;
use crate::codec::{PatchCoder, ValueRules};
use crate::geometry::Geometry;
use crate::stream::Reader;
use crate::stream::edit::fill_values;

#[derive(Debug)]
pub struct Bound {
    error: f64,
    rules: ValueRules,
    padding: Option<[f64; 2]>,
}

impl Bound {
    /// `None` where they are kept exactly: in a lossless file, and where the mode has no bound.
    pub fn of(reader: &Reader) -> Result<Option<Self>> {
        let info = reader.info();
        let Some(error) = info.max_error().filter(|&own| own > 0.0) else { return Ok(None) };
        let Geometry { mut rules, padding, .. } = Geometry::from_info(info)?;
        let padding = padding.first().zip(padding.last()).map(|(&first, &last)| [first, last]);
        let holds =
            |ends: [f64; 2], own: f64| ends[0].min(ends[1]) <= own && own <= ends[0].max(ends[1]);
        let mut fills = fill_values(reader)?;
        fills.retain(|&own| {
            rules.valid.is_none_or(|ends| holds(ends, own))
                && !padding.is_some_and(|ends| holds(ends, own))
        });
        rules.missing.extend(fills);
        Ok(Some(Self { error, rules, padding }))
    }

    pub fn apply(&self, coder: PatchCoder) -> PatchCoder {
        coder.within(self.error, self.rules.clone(), self.padding)
    }
}
