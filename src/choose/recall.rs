//! Keeps a costly choice for a brick while a search for a step codes it again and again.

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};

use crate::volume::{Brick, Extent};

/// A choice serves steps that lie within this factor of its own.
const NEAR: f64 = 2.0;

/// Choices are only ever added, so a step that has been tried gives the same bytes again.
pub struct Recall<T>(Mutex<Choices<T>>);

/// By a brick's number and size, each with its step.
type Choices<T> = HashMap<(usize, Extent), Vec<(f64, T)>>;

impl<T> Default for Recall<T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<T: Clone> Recall<T> {
    pub fn get(&self, brick: &Brick, step: f64) -> Option<T> {
        let all = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let is_near = |own: &&(f64, T)| (1.0 / NEAR..NEAR).contains(&(step / own.0));
        all.get(&(brick.number, brick.extent))?.iter().find(is_near).map(|own| own.1.clone())
    }

    pub fn add(&self, brick: &Brick, step: f64, choice: T) {
        let mut all = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        all.entry((brick.number, brick.extent)).or_default().push((step, choice));
    }
}
