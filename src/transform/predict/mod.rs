//! Prediction from neighbours in place of a wavelet: for labels, masks and hard edges.

#[cfg(feature = "gpu")]
pub mod gpu;
mod predictor;
mod reference;
mod rules;
mod simd;
#[cfg(test)]
mod tests;

pub use predictor::{Predictor, Rule, WIDEST_LABELS};

use predictor::THUMBNAIL_LEVEL;

use super::stage::Stage;
use super::wavelet::LEVELS;
use super::{PlaneShape, PlaneTransform, Stages};
use crate::Result;
use crate::primitive::{BitReader, BitWriter};
use crate::simd::Isa;
use crate::volume::{Dims, Grid, GridPool, Subband, Word, positions};

/// The residuals of a plane. Only its padding is changed.
pub fn forward<W: Word>(
    isa: Isa,
    plane: &mut Grid<W>,
    predictor: Predictor,
    pool: &mut GridPool<W>,
) -> Grid<W> {
    match isa {
        Isa::Reference => reference::forward(plane, predictor),
        _ => simd::forward(isa, plane, predictor, pool),
    }
}

/// Turns residuals back into the plane.
pub fn inverse<W: Word>(isa: Isa, plane: &mut Grid<W>, predictor: Predictor) {
    match isa {
        Isa::Reference => reference::inverse(plane, predictor),
        _ => simd::inverse(isa, plane, predictor),
    }
}

/// The plane's residuals are the last band. Any thumbnail comes before them.
impl<W: Word> Stage<W> for Predictor {
    fn forward(&self, isa: Isa, mut planes: Vec<Grid<W>>, pool: &mut GridPool<W>) -> Vec<Grid<W>> {
        if let Some((dims, shifts)) = self.thumbnail_dims(planes[0].dims()).zip(self.thumbnail) {
            let mut thumbnail = pool.take(dims);
            for (row, [z, y, _]) in thumbnail.rows_mut().zip(positions([dims[0], dims[1], 1])) {
                let words = planes[0].row(z << shifts[0], y << shifts[1]).iter();
                row.iter_mut()
                    .zip(words.step_by(1 << shifts[2]))
                    .for_each(|(own, word)| *own = *word);
            }
            planes.insert(0, thumbnail);
        }
        let bands = planes.iter_mut().map(|plane| forward(isa, plane, *self, pool)).collect();
        pool.give(planes);
        bands
    }

    fn inverse(&self, isa: Isa, mut bands: Vec<Grid<W>>, pool: &mut GridPool<W>) -> Vec<Grid<W>> {
        pool.give(bands.drain(..bands.len() - 1));
        inverse(isa, &mut bands[0], *self);
        bands
    }
}

impl PlaneTransform for Predictor {
    fn read(variant: usize, bits: &mut BitReader<'_>, _: Dims) -> Result<Self> {
        let (rule, is_tiled) = (Rule::ALL[variant % Rule::ALL.len()], variant >= Rule::ALL.len());
        let (floor, has_thumbnail) = (bits.signed_golomb()?, is_tiled && bits.flag()?);
        let thumbnail =
            has_thumbnail.then(|| bits.flag().map(Self::thumbnail_shifts)).transpose()?;
        Ok(Self { rule, floor, is_tiled, thumbnail })
    }

    fn variant(&self) -> usize {
        self.rule as usize + usize::from(self.is_tiled) * Rule::ALL.len()
    }

    fn write(&self, bits: &mut BitWriter) {
        bits.signed_golomb(self.floor);
        if self.is_tiled {
            bits.flag(self.thumbnail.is_some());
            self.thumbnail.inspect(|_| bits.flag(self.reduces_z()));
        }
    }

    fn stages<W: Word>(&self, _: Dims, _: usize) -> Stages<'_, W> {
        Stages(vec![Box::new(*self)])
    }

    fn shape(&self, whole: Dims, skipped: usize) -> PlaneShape {
        let Some((dims, shifts)) = self.thumbnail_dims(whole).zip(self.thumbnail) else {
            return PlaneShape::unsplit(whole);
        };
        if skipped >= THUMBNAIL_LEVEL as usize {
            return PlaneShape { shifts, ..PlaneShape::unsplit(dims) };
        }
        let own = Subband { resolution: self.resolutions() - 1, ..Subband::whole(whole) };
        PlaneShape { bands: vec![Subband::whole(dims), own], ..PlaneShape::unsplit(whole) }
    }

    /// The plane lies where the first level that the thumbnail cannot give looks for it.
    fn resolutions(&self) -> usize {
        self.thumbnail.map_or(1, |_| LEVELS + 2 - THUMBNAIL_LEVEL as usize)
    }

    fn reduces_z(&self) -> bool {
        self.thumbnail.is_some_and(|[along_z, ..]| along_z > 0)
    }
}
