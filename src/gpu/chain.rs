//! Merges the passes that many planes need into one list, so that they share their dispatches.

use std::any::Any;

use super::{Banks, Recorder, Space};

/// Records its dispatches for the jobs of any number of planes.
pub struct Pass<Job> {
    /// No two passes share one.
    pub name: &'static str,
    pub record: fn(&mut Recorder<'_>, &Banks, &[Job]),
}

struct Pending<Job: 'static> {
    pass: &'static Pass<Job>,
    jobs: Vec<Job>,
}

trait AnyPending: Any {
    fn name(&self) -> &'static str;
    fn record(&self, recorder: &mut Recorder<'_>, banks: &Banks);
}

impl<Job> AnyPending for Pending<Job> {
    fn name(&self) -> &'static str {
        self.pass.name
    }

    fn record(&self, recorder: &mut Recorder<'_>, banks: &Banks) {
        (self.pass.record)(recorder, banks, &self.jobs);
    }
}

pub struct PassList {
    passes: Vec<Box<dyn AnyPending>>,
    /// The blocks that the jobs work on.
    pub space: Space,
}

/// Adds the jobs of one plane, each to run after those before it.
pub struct Chain<'a> {
    list: &'a mut PassList,
    /// The first pass that runs after all the plane's jobs so far.
    next: usize,
}

impl PassList {
    pub fn new(space: Space) -> Self {
        Self { passes: Vec::new(), space }
    }

    pub fn chain(&mut self) -> Chain<'_> {
        Chain { list: self, next: 0 }
    }

    pub fn record(&self, recorder: &mut Recorder<'_>, banks: &Banks) {
        self.passes.iter().for_each(|pass| pass.record(recorder, banks));
    }
}

impl Chain<'_> {
    pub fn space(&mut self) -> &mut Space {
        &mut self.list.space
    }

    /// Adds the jobs of `count` strands that do not wait for each other. Later jobs wait for them all.
    pub fn side_by_side(&mut self, count: usize, strand: &mut dyn FnMut(&mut Chain<'_>, usize)) {
        // Counted from the end, as a strand may put passes before those of the others.
        let mut later = self.list.passes.len() - self.next;
        for index in 0..count {
            let mut own = Chain { list: self.list, next: self.next };
            strand(&mut own, index);
            later = later.min(own.list.passes.len() - own.next);
        }
        self.next = self.list.passes.len() - later;
    }

    /// Gives `jobs` to the earliest such pass that runs late enough, or else to a new one.
    pub fn then<Job>(&mut self, pass: &'static Pass<Job>, jobs: impl IntoIterator<Item = Job>) {
        let passes = &mut self.list.passes;
        let found = passes[self.next..].iter().position(|other| other.name() == pass.name);
        if found.is_none() {
            passes.insert(self.next, Box::new(Pending { pass, jobs: Vec::new() }));
        }
        self.next += found.unwrap_or(0) + 1;
        let pending: &mut dyn Any = &mut *passes[self.next - 1];
        pending.downcast_mut::<Pending<Job>>().expect("a name is one pass's").jobs.extend(jobs);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const fn named(name: &'static str) -> Pass<usize> {
        Pass { name, record: |_, _, _| {} }
    }

    static PASSES: [Pass<usize>; 3] = [named("a"), named("b"), named("c")];

    /// Each pass, with the numbers of the planes that it serves.
    fn merged(planes: &[&str]) -> String {
        let mut list = PassList::new(Space::new(0));
        for (number, plane) in planes.iter().enumerate() {
            let mut chain = list.chain();
            plane.bytes().for_each(|name| chain.then(&PASSES[usize::from(name - b'a')], [number]));
        }
        let describe = |pending: &dyn Any| {
            let Pending::<usize> { pass, jobs } = pending.downcast_ref().unwrap();
            format!("{}{jobs:?}", pass.name)
        };
        list.passes.iter().map(|pending| describe(&**pending)).collect()
    }

    #[test]
    fn planes_share_passes_and_each_keeps_its_order() {
        assert_eq!(merged(&["ac", "abc", "b", "ac"]), "a[0, 1, 3]b[1, 2]c[0, 1, 3]");
        assert_eq!(merged(&["ab", "ba"]), "a[0]b[0, 1]a[1]");
        assert_eq!(merged(&["a", "aa", "aa"]), "a[0, 1, 2]a[1, 2]");
    }
}
