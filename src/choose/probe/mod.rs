//! The chooser's only way to a brick's samples. They may lie on a device, so it asks for patches and
//! summaries, and may have to wait while other bricks put their questions.

mod host;
mod question;

use std::sync::OnceLock;
use std::task::{Context, Poll, Waker};

pub use host::{answer_here, float_bits};
pub use question::{Answer, FloatBits, Question, Subject};

use crate::SampleType;
#[cfg(feature = "gpu")]
use crate::base::threads::Shelf;
use crate::simd::Isa;
use crate::transform::klt::covariance::Sampling;
use crate::transform::layers::{Conversion, Converter, Rounding, Survey};
use crate::volume::{AnySlice, Brick, Patch, SampleBuffer};

/// About how many samples the searches for fill values, gaps and repeating bits read.
const SURVEY_SAMPLES: usize = 1 << 14;

pub struct Probe<'a> {
    pub isa: Isa,
    pub brick: Brick,
    pub sample_type: SampleType,
    place: Place<'a>,
    /// The samples are seen through it.
    pub rounding: Option<Rounding>,
    rounded: OnceLock<SampleBuffer>,
    /// Its survey then has no rows, and no patch may be asked for.
    pub is_blind: bool,
}

#[derive(Clone, Copy)]
enum Place<'a> {
    Here(AnySlice<'a>),
    #[cfg(feature = "gpu")]
    Away(&'a Mailbox),
}

/// Whoever polls the chooser takes each question from here, and leaves its answer.
#[cfg(feature = "gpu")]
#[derive(Default)]
pub struct Mailbox {
    pub question: Shelf<Question>,
    pub answer: Shelf<Answer>,
}

/// A conversion, and the number of one of its layers.
pub type Layer<'a> = Option<(&'a Conversion, usize)>;

/// The result of work on a probe of samples that are at hand.
pub fn at_once<T>(work: impl Future<Output = T>) -> T {
    match std::pin::pin!(work).poll(&mut Context::from_waker(Waker::noop())) {
        Poll::Ready(result) => result,
        Poll::Pending => unreachable!("only a mailbox keeps a probe waiting"),
    }
}

impl<'a> Probe<'a> {
    /// `samples` holds the brick, channel after channel.
    pub fn new(isa: Isa, brick: &Brick, samples: AnySlice<'a>) -> Self {
        Self::at(isa, brick, samples.sample_type(), Place::Here(samples))
    }

    #[cfg(feature = "gpu")]
    pub fn by_mail(isa: Isa, brick: &Brick, sample_type: SampleType, mailbox: &'a Mailbox) -> Self {
        Self::at(isa, brick, sample_type, Place::Away(mailbox))
    }

    fn at(isa: Isa, &brick: &Brick, sample_type: SampleType, place: Place<'a>) -> Self {
        Self {
            isa,
            brick,
            sample_type,
            place,
            rounding: None,
            rounded: OnceLock::new(),
            is_blind: false,
        }
    }

    pub fn round(&mut self, rounding: Rounding) {
        (self.rounding, self.rounded) = (Some(rounding), OnceLock::new());
    }

    /// Their samples, one patch after the other.
    pub async fn patches(&self, patches: Vec<Patch>) -> SampleBuffer {
        assert!(!self.is_blind, "a blind plan has asked for samples");
        let samples = self.ask(Question::Patches(patches)).await.into_samples();
        self.rounding.map(|rounding| rounding.apply(samples.as_slice())).unwrap_or(samples)
    }

    /// Rows spread over the brick. The step is odd, so that they shift from slice to slice.
    pub async fn survey_rows(&self) -> SampleBuffer {
        if self.is_blind {
            return with_sample_type!(self.sample_type, T => AnySlice::new::<T>(&[]).into());
        }
        let (samples, width) = (self.brick.samples(), self.brick.dims()[2]);
        let step = (samples / SURVEY_SAMPLES) | 1;
        let dims = [1, (samples / width).div_ceil(step), width];
        self.patches(vec![Patch::rows(0, dims, [0, step * width])]).await
    }

    /// `among`, narrowed to the keys of the samples, or to the numbers of a layer outside its holes.
    pub async fn extremes(&self, layer: Layer<'_>, among: Survey) -> Survey {
        self.ask(Question::Extremes(self.subject(layer), among)).await.into_extremes()
    }

    pub async fn float_bits(&self, among: Survey) -> FloatBits {
        self.ask(Question::FloatBits(self.subject(None), among)).await.into_float_bits()
    }

    /// The keys or numbers that occur `among` some, ascending, unless there are more than `most`.
    pub async fn distinct(&self, layer: Layer<'_>, among: Survey, most: usize) -> Option<Vec<i64>> {
        let subject = self.subject(layer);
        self.ask(Question::Distinct { subject, among, is_outside: false, most }).await.into_keys()
    }

    /// As [`distinct`](Self::distinct), for the samples that are not among `data`, which has counted them.
    pub async fn others(&self, data: Survey, most: usize) -> Option<Vec<i64>> {
        if data.count == self.brick.samples() as u64 {
            return Some(Vec::new());
        }
        let subject = self.subject(None);
        self.ask(Question::Distinct { subject, among: data, is_outside: true, most })
            .await
            .into_keys()
    }

    /// The sums of the products of the channels of a conversion's first layer, for each sampling.
    pub async fn products(
        &self,
        conversion: &Conversion,
        samplings: Vec<Sampling>,
    ) -> Vec<Vec<i64>> {
        let converter = Converter { rounding: self.rounding, conversion: conversion.clone() };
        self.ask(Question::Products(self.brick, converter, samplings)).await.into_sums()
    }

    fn subject(&self, layer: Layer<'_>) -> Subject {
        let layer = layer.map(|(conversion, index)| (conversion.clone(), index));
        Subject { rounding: self.rounding, layer }
    }

    async fn ask(&self, question: Question) -> Answer {
        match self.place {
            Place::Here(samples) => {
                let rounding = self.rounding.filter(|_| !matches!(question, Question::Patches(_)));
                let rounded = rounding.map(|own| self.rounded.get_or_init(|| own.apply(samples)));
                answer_here(self.isa, rounded.map_or(samples, SampleBuffer::as_slice), &question)
            }
            #[cfg(feature = "gpu")]
            Place::Away(mailbox) => {
                mailbox.question.put(question);
                std::future::poll_fn(|_| mailbox.answer.take().map_or(Poll::Pending, Poll::Ready))
                    .await
            }
        }
    }
}
