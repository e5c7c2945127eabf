//! Tells the large variables from the coordinates and small ones that go with them.

use std::collections::{BTreeSet, HashMap};

use crate::io::annotations::{Variable, base_name};
use crate::io::formats::{Entry, Standing};
use crate::volume::Layout;
use crate::{Error, Result};

/// From so many samples on, a variable is large beside any other.
const ALWAYS_LARGE: usize = 1 << 14;
/// One with several axes is large unless the largest has more than so many times its samples.
const LARGEST_RATIO: usize = 16;
const MOST_LISTED: usize = 40;

pub struct Choice<'a> {
    entries: &'a [Entry],
    numbers: HashMap<&'a str, usize>,
}

pub fn has_samples(variable: &Variable) -> bool {
    variable.kind.sample_type().is_some() && variable.count() > 0
}

impl<'a> Choice<'a> {
    pub fn new(entries: &'a [Entry]) -> Self {
        let numbers =
            entries.iter().enumerate().rev().map(|(number, own)| (&*own.variable.name, number));
        Self { entries, numbers: numbers.collect() }
    }

    fn resolve(&self, references: Vec<Vec<String>>) -> impl Iterator<Item = usize> {
        let known = |path: &String| self.numbers.get(&**path).copied().filter(|_| !path.is_empty());
        references.into_iter().filter_map(move |paths| paths.iter().find_map(known))
    }

    /// The numbers of those that are compressed when none is named.
    pub fn large(&self) -> Vec<usize> {
        let places = self.entries.iter().flat_map(|own| self.resolve(own.variable.places()));
        let (places, variable) =
            (BTreeSet::from_iter(places), |number: usize| &self.entries[number].variable);
        let with = |standing: Standing| {
            (0..self.entries.len()).filter(move |&own| {
                self.entries[own].standing == standing && has_samples(variable(own))
            })
        };
        let axes = |number: usize| variable(number).own_dimensions().len();
        let arrays =
            with(Standing::BySize).filter(|&own| (1..=Layout::MOST_AXES).contains(&axes(own)));
        let data = arrays.clone().filter(|own| !places.contains(own));
        let largest =
            data.clone().chain(with(Standing::Image)).map(|own| variable(own).count()).max();
        let has_image = with(Standing::Image).next().is_some();
        let is_large = |&own: &usize| {
            let (count, largest) = (variable(own).count(), largest.unwrap_or(0));
            let is_alike = axes(own) > 1 && count.saturating_mul(LARGEST_RATIO) >= largest;
            count >= ALWAYS_LARGE.min(largest) || is_alike && !has_image
        };
        let mut large = BTreeSet::from_iter(data.filter(is_large).chain(with(Standing::Image)));
        if large.is_empty() {
            large.extend(arrays.rev().max_by_key(|&own| variable(own).count()));
        }
        large.into_iter().collect()
    }

    /// The variables that `main` refers to, those that these refer to and so on, but none that is `large`.
    pub fn referred_to(&self, main: usize, large: &[usize]) -> BTreeSet<usize> {
        let (mut found, mut pending) = (BTreeSet::new(), vec![main]);
        while let Some(number) = pending.pop() {
            let others = self.resolve(self.entries[number].variable.references());
            pending.extend(
                others.filter(|own| *own != main && !large.contains(own) && found.insert(*own)),
            );
        }
        found
    }

    /// The small ones that no large one refers to, with what they refer to themselves.
    pub fn left_over(&self, large: &[usize]) -> BTreeSet<usize> {
        let taken = BTreeSet::from_iter(large.iter().flat_map(|&own| self.referred_to(own, large)));
        let is_left = |own: &usize| {
            self.entries[*own].standing == Standing::BySize
                && !large.contains(own)
                && !taken.contains(own)
        };
        let left = (0..self.entries.len()).filter(is_left);
        left.flat_map(|own| self.referred_to(own, large).into_iter().chain([own])).collect()
    }

    /// A variable in a group also answers to its own name alone, if no other has that.
    pub fn named(&self, name: &str) -> Result<usize> {
        let (path, numbers) = (name.trim_matches('/'), 0..self.entries.len());
        let aliased =
            || numbers.clone().find(|&own| self.entries[own].alias.as_deref() == Some(path));
        let namesakes =
            numbers.clone().filter(|&own| base_name(&self.entries[own].variable.name) == name);
        let only = || <[usize; 1]>::try_from(Vec::from_iter(namesakes)).ok().map(|[only]| only);
        self.numbers.get(path).copied().or_else(aliased).or_else(only).ok_or_else(|| {
            let usable = numbers.clone().filter(|&own| has_samples(&self.entries[own].variable));
            Error::InvalidSetting(format!(
                "there is no variable {name:?}; there are {}",
                self.listed(usable)
            ))
        })
    }

    pub fn listed(&self, numbers: impl IntoIterator<Item = usize>) -> String {
        listed(numbers.into_iter().map(|own| self.entries[own].variable.name.clone()))
    }
}

pub fn listed(names: impl IntoIterator<Item = String>) -> String {
    let mut names = Vec::from_iter(names);
    let more = names.split_off(names.len().min(MOST_LISTED)).len();
    match (names.is_empty(), more) {
        (true, _) => "none".into(),
        (_, 0) => names.join(", "),
        _ => format!("{} and {more} more", names.join(", ")),
    }
}
