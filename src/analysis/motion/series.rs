//! The frames of a series as words of 16 bits, whatever its samples are.

use crate::simd::{Isa, gather};
use crate::transform::layers::{exponent_of, power_of_two, survey};
use crate::volume::{AnyView, AnyView5, Brick, Grid, Layout, Number, SampleBuffer};
use crate::{Axis, Error, Result};

pub struct Series<'a> {
    volume: AnyView5<'a>,
    /// Of the data, without fill values.
    extremes: [f64; 2],
}

/// Fails unless the frames of the layout follow each other in time.
pub fn check_time(layout: &Layout, axes: &[Axis]) -> Result<()> {
    let (names, shape) = (Vec::from_iter(axes.iter().map(Axis::name)), layout.shape());
    let lists = || names.iter().zip(shape).take(layout.list_axes());
    let why = match lists().filter(|own| *own.0 == Axis::TIME).map(|own| *own.1).max() {
        None => "it has no time axis before z, y and x",
        Some(1) => "it has only one frame",
        Some(_) if lists().filter(|own| *own.1 > 1).count() > 1 => {
            "it has another axis beside time before z, y and x"
        }
        Some(_) => return Ok(()),
    };
    Err(Error::InvalidShape(format!(
        "{shape:?} with the axes {} shows no motion, as {why}; name the axes, as with --axes tyx or axes=\"tzyx\"",
        names.join(",")
    )))
}

impl<'a> Series<'a> {
    /// `volume` is `samples` on five axes.
    pub fn new(isa: Isa, samples: &AnyView<'_>, volume: AnyView5<'a>) -> Result<Self> {
        Ok(Self { extremes: survey(isa, samples, None)?.extremes(samples.sample_type()), volume })
    }

    /// The mean of its channels, scaled by a power of two. What is not data counts as the lowest value.
    pub fn frame(&self, number: usize) -> Grid<i32> {
        let [_, depth, height, width, channels] = self.volume.extent();
        let brick = Brick {
            number,
            origin: [number, 0, 0, 0, 0],
            extent: [1, depth, height, width, channels],
        };
        let (mut samples, mut frame) = (SampleBuffer::default(), Grid::new([depth, height, width]));
        gather(&self.volume, &brick, &mut samples);
        // Halves keep the widest range finite.
        let [low, high] = self.extremes.map(|own| own / 2.0);
        let scale = power_of_two((15 - exponent_of(high - low)).clamp(-1022, 1023));
        with_slice!(samples.as_slice(), samples => for channel in samples.chunks(brick.channel_samples()) {
            for (words, samples) in frame.rows_mut().zip(channel.chunks(width)) {
                for (word, sample) in words.iter_mut().zip(samples) {
                    let value = sample.to_real() / 2.0;
                    *word += if value > low && value <= high { ((value - low) * scale) as i32 / channels as i32 } else { 0 };
                }
            }
        });
        frame
    }
}

/// The mean difference of the neighbours along x and y that differ, and at least 1.
pub fn contrast(frame: &Grid<i32>) -> u32 {
    let (mut sum, mut count) = (0, 0);
    for (row, below) in frame.rows().zip(frame.rows().skip(1)).step_by(3) {
        for step in row
            .iter()
            .zip(&row[1..])
            .chain(row.iter().zip(below))
            .map(|(one, other)| one.abs_diff(*other))
        {
            (sum, count) = (sum + u64::from(step), count + u64::from(step > 0));
        }
    }
    sum.checked_div(count).map_or(1, |mean| mean as u32)
}
