//! Finds the step of a lossy HTJ2K picture. It proposes steps and is shown their streams, so that the
//! searches of many pictures can share their dispatches.

use super::goal::{Bisection, Goal, Task};
use super::irreversible::{Coefficients, Step};
use crate::Result;

/// In sample values. A finer step gives a larger stream than the lossless one.
const FINEST: f64 = 0.5;
const BISECTIONS: usize = 12;
/// What the step shrinks by each time that OpenJPEG errs more than our model of a decoder.
const RETREAT: f64 = 0.9;

pub struct StepSearch<'a> {
    task: Task<'a>,
    pub coefficients: Coefficients<'a>,
    state: State,
    pub best: Option<Vec<u8>>,
}

enum State {
    /// Only a stream shows its size.
    Sizes(Bisection),
    /// The model admits this step, if there is one.
    Errors(Option<f64>),
}

impl<'a> StepSearch<'a> {
    pub fn new(task @ Task { picture, goal }: Task<'a>) -> Self {
        let coefficients = Coefficients::new(picture);
        let coarsest = f64::from(1u32 << picture.bits) * (2u64 << picture.levels().len()) as f64;
        let mut search = goal.bisection(FINEST, coarsest, BISECTIONS);
        let Goal::Within(limit) = goal else {
            return Self { task, coefficients, state: State::Sizes(search), best: None };
        };
        let mut best = None;
        while let Some(step) = search.trial() {
            let is_admitted = coefficients.errors(&coefficients.steps(step)).are_within(limit);
            search.narrow(is_admitted);
            best = Some(step).filter(|_| is_admitted).or(best);
        }
        Self { task, coefficients, state: State::Errors(best), best: None }
    }

    /// `None` once it has ended.
    pub fn trial(&self) -> Option<Vec<Step>> {
        let step = match &self.state {
            State::Sizes(search) => search.trial(),
            State::Errors(step) => *step,
        };
        Some(self.coefficients.steps(step?))
    }

    pub fn consider(&mut self, stream: Vec<u8>) -> Result<()> {
        let (Task { picture, goal }, coefficients) = (&self.task, &self.coefficients);
        let is_admitted = goal.admits(picture, &stream)?;
        match (&mut self.state, goal) {
            (State::Sizes(search), _) => search.narrow(is_admitted),
            (State::Errors(step), &Goal::Within(limit)) if !is_admitted => {
                let finer = std::iter::successors(*step, |step| Some(step * RETREAT)).skip(1);
                let is_within =
                    |&step: &f64| coefficients.errors(&coefficients.steps(step)).are_within(limit);
                *step = finer.take_while(|&step| step >= FINEST).find(is_within);
            }
            (State::Errors(step), _) => *step = None,
        }
        if is_admitted {
            self.best = Some(stream);
        }
        Ok(())
    }
}
