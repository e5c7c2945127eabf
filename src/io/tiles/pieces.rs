//! Takes a stream of samples in pieces of a useful size.

use std::io::{self, Write};
use std::ops::Range;

use super::boxes::places;
use crate::Result;
use crate::io::archive::body::{as_io, from_io};

/// Writes the samples, in raster order, to what it is given. It can do so again.
pub type Samples<'a> = &'a dyn Fn(&mut dyn Write) -> Result<()>;

type Take<'a> = Box<dyn FnMut(&[u8]) -> Result<usize> + 'a>;

/// Hands what is written to `take`, which says how many bytes it wants next.
pub struct Pieces<'a> {
    wanted: usize,
    waiting: Vec<u8>,
    take: Take<'a>,
}

impl<'a> Pieces<'a> {
    pub fn new(wanted: usize, take: impl FnMut(&[u8]) -> Result<usize> + 'a) -> Self {
        Self { wanted, waiting: Vec::new(), take: Box::new(take) }
    }

    /// Takes all `samples`, of which the last piece may be short.
    pub fn take_all(mut self, samples: Samples<'_>) -> Result<()> {
        samples(&mut self).map_err(from_io)?;
        if self.waiting.is_empty() { Ok(()) } else { (self.take)(&self.waiting).map(drop) }
    }
}

impl Write for Pieces<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let own = &bytes[..bytes.len().min(self.wanted - self.waiting.len())];
        if own.len() == self.wanted {
            self.wanted = (self.take)(own).map_err(as_io)?;
            return Ok(own.len());
        }
        self.waiting.reserve_exact(self.wanted - self.waiting.len());
        self.waiting.extend_from_slice(own);
        if self.waiting.len() == self.wanted {
            self.wanted = (self.take)(&self.waiting).map_err(as_io)?;
            self.waiting.clear();
        }
        Ok(own.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub fn in_pieces(
    samples: Samples<'_>,
    piece_bytes: usize,
    mut take: impl FnMut(&[u8]) -> Result<()>,
) -> Result<()> {
    Pieces::new(piece_bytes, |piece| take(piece).map(|()| piece_bytes)).take_all(samples)
}

/// The least parts of an array in raster order that hold whole chunks.
pub struct Layers<'a> {
    pub shape: &'a [usize],
    pub chunk: &'a [usize],
    pub item_bytes: usize,
}

impl<'a> Layers<'a> {
    /// `take` is given each layer's box and samples.
    pub fn writer(
        self,
        mut take: impl FnMut(&[Range<usize>], &[u8]) -> Result<()> + 'a,
    ) -> Pieces<'a> {
        let Self { shape, chunk, item_bytes } = self;
        let along = chunk.iter().position(|&side| side > 1).unwrap_or(shape.len() - 1);
        let counts = (0..=along).map(|axis| 0..shape[axis].div_ceil(chunk[axis]));
        let range = move |place: &[usize], axis: usize| match place.get(axis) {
            Some(at) => at * chunk[axis]..shape[axis].min((at + 1) * chunk[axis]),
            None => 0..shape[axis],
        };
        let each = places(counts.collect());
        let mut layers = each
            .map(move |place| Vec::from_iter((0..shape.len()).map(|axis| range(&place, axis))))
            .peekable();
        let bytes = move |layer: Option<&Vec<Range<usize>>>| {
            layer.map_or(1, |layer| layer.iter().map(Range::len).product::<usize>() * item_bytes)
        };
        Pieces::new(bytes(layers.peek()), move |samples| {
            let layer =
                layers.next().ok_or(io::Error::other("there are more samples than places"))?;
            take(&layer, samples).map(|()| bytes(layers.peek()))
        })
    }
}
