//! A stretch of a file that holds samples, and where they lie in the array.

use std::ops::Range;

use super::packing::{ByteOrder, Packing};
use crate::primitive::{ByteReader, ByteWriter};
use crate::{Error, Result, SampleType};

const MOST_AXES: usize = 16;

/// A length, and the distance between neighbours in the array, in samples.
pub type Axis = (usize, usize);

#[derive(Clone, Debug)]
pub struct Run {
    /// The array index of the first sample.
    pub first: usize,
    /// The axes that count rows, slowest in the file first.
    pub rows: Vec<Axis>,
    /// The axes inside a row.
    pub row: Vec<Axis>,
    /// The bytes between one row and the next, as in a tile that overhangs its image.
    pub gap: usize,
    pub packing: Packing,
}

/// The axes of an array in C order. Its size must have been checked.
pub fn axes_of(shape: &[usize]) -> Vec<Axis> {
    (0..shape.len()).map(|axis| (shape[axis], shape[axis + 1..].iter().product())).collect()
}

/// The same for a file that has them in another order. `order` lists them as the file does.
pub fn permuted(shape: &[usize], order: &[usize]) -> Vec<Axis> {
    let axes = axes_of(shape);
    order.iter().map(|&axis| axes[axis]).collect()
}

/// The array index of the position `number` along `axes`, the last axis fastest.
pub fn index_at(axes: &[Axis], number: usize) -> usize {
    let along = |(index, rest): (usize, usize), &(length, stride): &Axis| {
        (index + rest % length * stride, rest / length)
    };
    axes.iter().rev().fold((0, number), along).0
}

impl Run {
    /// Whole samples along `axes`, with no gaps.
    pub fn plain(mut axes: Vec<Axis>, sample_type: SampleType, order: ByteOrder) -> Self {
        /// Shorter rows spend their time on bookkeeping.
        const SHORTEST_ROW: usize = 64;
        let mut row = Vec::new();
        while count(&row) < SHORTEST_ROW
            && let Some(axis) = axes.pop()
        {
            row.insert(0, axis);
        }
        Self { first: 0, rows: axes, row, gap: 0, packing: Packing::plain(sample_type, order) }
    }

    pub fn sample_count(&self) -> usize {
        count(&self.rows).saturating_mul(count(&self.row))
    }

    /// Whether its samples follow one another in the file as they do in the array.
    pub fn is_contiguous(&self) -> bool {
        let mut axes = self.rows.iter().chain(&self.row).rev();
        let follows = |inner: usize, &(length, stride): &Axis| {
            inner.checked_mul(length).filter(|_| length == 1 || stride == inner)
        };
        self.gap == 0 && axes.try_fold(1, follows).is_some()
    }

    /// From its first sample in the array to its last. The run must have been checked.
    pub fn span(&self) -> Range<usize> {
        let axes = self.rows.iter().chain(&self.row);
        self.first
            ..self.first + axes.map(|(length, stride)| (length - 1) * stride).sum::<usize>() + 1
    }

    /// Every part that [`part`](Self::part) gives spans a multiple of so many samples.
    pub fn unit(&self) -> usize {
        match (self.is_contiguous(), self.packing.is_sample_wise()) {
            (true, true) => 1,
            (true, false) => count(&self.row),
            (false, _) => self.span().len(),
        }
    }

    /// Whether its least parts are small, as they are read anew for each row that is wanted.
    pub fn can_stream(&self, sample_type: SampleType, memory: u64) -> bool {
        self.unit() == 1 || (self.unit() * sample_type.size()) as u64 <= memory / 32
    }

    /// The least part that has all its samples among `wanted`, which overlaps its span, and how far
    /// into the run's bytes that begins.
    pub fn part(&self, wanted: Range<usize>, sample_type: SampleType) -> (usize, Self) {
        if !self.is_contiguous() {
            return (0, self.clone());
        }
        let (unit, span) = (self.unit(), self.span());
        let start = (wanted.start.max(span.start) - span.start) / unit;
        let units = (wanted.end.min(span.end) - span.start).div_ceil(unit) - start;
        let (rows, row) = match self.packing.is_sample_wise() {
            true => (Vec::new(), vec![(units, 1)]),
            false => (vec![(units, unit)], vec![(unit, 1)]),
        };
        let unit_bytes = self.packing.row_bytes(sample_type, unit).unwrap_or(0);
        (start * unit_bytes, Self { first: self.first + start * unit, rows, row, ..*self })
    }

    /// Its parts in the order of the file, each with about `samples` if it can be cut so fine.
    pub fn parts(&self, samples: usize, sample_type: SampleType) -> impl Iterator<Item = Self> {
        let step = samples.next_multiple_of(self.unit());
        self.span().step_by(step).map(move |start| self.part(start..start + step, sample_type).1)
    }

    /// The size in the file, after checking that the run lies in an array of `total` samples.
    pub fn checked_bytes(&self, sample_type: SampleType, total: usize) -> Result<usize> {
        let reach = |last: usize, &(length, stride): &Axis| {
            last.checked_add(length.checked_sub(1)?.checked_mul(stride)?)
        };
        let last = self.rows.iter().chain(&self.row).try_fold(self.first, reach);
        let fits = last.is_some_and(|last| last < total) && self.sample_count() <= total;
        let row_bytes = self.packing.row_bytes(sample_type, count(&self.row)).filter(|_| fits);
        (row_bytes.and_then(|bytes| bytes.checked_add(self.gap)?.checked_mul(count(&self.rows))))
            .map(|bytes| bytes - self.gap)
            .ok_or_else(|| Error::damaged("the layout of the file does not fit its samples"))
    }

    /// Copies the samples in `bytes` to their places. The run must have been checked.
    pub fn read(&self, bytes: &[u8], sample_type: SampleType, array: &mut [u8]) {
        let (length, mut row) = (count(&self.row), Vec::new());
        let row_bytes = self.packing.row_bytes(sample_type, length).unwrap_or(1);
        let (outer, stretch) = self.stretches();
        let size = sample_type.size();
        for (first, stored) in
            indices(self.first, &self.rows).zip(bytes.chunks(row_bytes + self.gap))
        {
            row.clear();
            row.extend_from_slice(&stored[..row_bytes]);
            self.packing.decode(&mut row, sample_type, length);
            for (index, samples) in indices(first, outer).zip(row.chunks_exact(stretch * size)) {
                array[index * size..][..samples.len()].copy_from_slice(samples);
            }
        }
    }

    /// Hands the file's bytes to `emit`, with zeros in the gaps. The run must have been checked.
    pub fn render(
        &self,
        array: &[u8],
        sample_type: SampleType,
        mut emit: impl FnMut(&mut [u8]) -> Result<()>,
    ) -> Result<()> {
        let ((outer, stretch), size, mut row) = (self.stretches(), sample_type.size(), Vec::new());
        for (number, first) in indices(self.first, &self.rows).enumerate() {
            row.clear();
            for index in indices(first, outer) {
                row.extend_from_slice(&array[index * size..][..stretch * size]);
            }
            self.packing.encode(&mut row, sample_type);
            if number + 1 < count(&self.rows) {
                row.resize(row.len() + self.gap, 0);
            }
            emit(&mut row)?;
        }
        Ok(())
    }

    /// Splits a row into stretches that are contiguous in the array: their axes and their length.
    fn stretches(&self) -> (&[Axis], usize) {
        let (mut outer, mut stretch) = (self.row.as_slice(), 1);
        while let [rest @ .., (length, stride)] = outer
            && (*stride == stretch || *length == 1)
        {
            (outer, stretch) = (rest, stretch * length);
        }
        (outer, stretch)
    }

    pub fn put(&self, out: &mut Vec<u8>) {
        out.put_varint(self.first);
        for axes in [&self.rows, &self.row] {
            out.put_varint(axes.len());
            axes.iter().flat_map(|axis| [axis.0, axis.1]).for_each(|field| out.put_varint(field));
        }
        out.put_varint(self.gap);
        self.packing.put(out);
    }

    pub fn parse(bytes: &mut ByteReader<'_>) -> Result<Self> {
        let axes = |bytes: &mut ByteReader<'_>| match bytes.varint()? {
            count @ ..=MOST_AXES => {
                (0..count).map(|_| Ok((bytes.varint()?, bytes.varint()?))).collect()
            }
            _ => Err(Error::damaged("a kept file has too many axes")),
        };
        let (first, rows, row) = (bytes.varint()?, axes(bytes)?, axes(bytes)?);
        Ok(Self { first, rows, row, gap: bytes.varint()?, packing: Packing::parse(bytes)? })
    }
}

fn count(axes: &[Axis]) -> usize {
    axes.iter().fold(1, |count, axis| count.saturating_mul(axis.0))
}

/// The array index of each position along `axes`, the last axis fastest.
fn indices(first: usize, axes: &[Axis]) -> impl Iterator<Item = usize> {
    let (mut position, mut index) = ([0; MOST_AXES], first);
    (0..count(axes)).map(move |_| {
        let current = index;
        for (at, &(length, stride)) in position.iter_mut().zip(axes.iter().rev()) {
            if *at + 1 < length {
                (*at, index) = (*at + 1, index + stride);
                break;
            }
            (*at, index) = (0, index - *at * stride);
        }
        current
    })
}
