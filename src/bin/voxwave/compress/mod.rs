mod exact;
mod large;
mod options;
mod plan;
mod whole;

pub use options::Compress;
use plan::{Job, Plan};

use crate::failure::{Context, Outcome};
use crate::output::scratch_for;
use crate::report::{self};

impl Compress {
    pub fn run(self) -> Outcome {
        let paths = [std::slice::from_ref(&self.source.path), &self.more].concat();
        let plan = Plan::new(&paths, self.output.as_deref(), self.source.is_raw())?;
        for path in &plan.skipped {
            report::warn(path, "skipped, as it is not an image");
        }
        if self.strip_metadata && plan.is_named_after_inputs {
            let note = "--strip-metadata does not change the names of files and folders, which the output takes \
                        over; -o OUT.vxw gives it another";
            report::warn(&self.source.path, note);
        }
        let (mut count, mut failures, mut source_bytes, mut compressed_bytes) = (0, 0, 0, 0);
        for job in &plan.jobs {
            let parts = match self.parts(job) {
                Ok(parts) if plan.is_batch || parts.len() > 1 => {
                    Vec::from_iter(parts.into_iter().map(Ok))
                }
                Err(failure) if plan.is_batch => vec![Err(failure)],
                only => return self.compress(&only?[0], false).map(drop),
            };
            // Variables share their source.
            let mut own_bytes = 0;
            for part in parts {
                count += 1;
                match part.and_then(|part| self.compress(&part, true)) {
                    Ok((source, compressed)) => {
                        own_bytes = source;
                        compressed_bytes += compressed;
                    }
                    Err(failure) => {
                        report::fail(&job.path, &failure.to_string());
                        failures += 1;
                    }
                }
            }
            source_bytes += own_bytes;
        }
        let skipped = plan.skipped.len();
        report::print(&format!(
            "{} compressed, {failures} failed, {skipped} skipped; {source_bytes} bytes became {compressed_bytes}",
            count - failures
        ))?;
        if failures == 0 {
            Ok(())
        } else {
            Err(format!("{failures} of {count} inputs failed").into())
        }
    }

    /// The job with its input looked into, or one for each of its variables.
    fn parts(&self, job: &Job) -> Outcome<Vec<Job>> {
        let with =
            |input| Job { path: job.path.clone(), input, output: job.output.clone(), folder: None };
        // With --exact a file stays one, even if it cannot be read.
        if self.exact || self.source.is_raw() {
            return Ok(vec![with(job.input.clone())]);
        }
        let reader = self.source.reader(self.compute.threads());
        let inputs = reader.inputs(&job.input, scratch_for(&job.output)).reading(&job.path)?;
        match (&job.folder, inputs.len()) {
            (_, 1) => Ok(inputs.into_iter().map(with).collect()),
            (Some(folder), _) => Ok(job.split(inputs, folder)),
            (None, count) => {
                let names =
                    Vec::from_iter(inputs.iter().filter_map(|own| Some(own.variable()?.name())));
                Err(format!(
                    "the {count} large variables of {} do not fit into {}; give -o a folder, or --variable one of {}",
                    job.path.display(),
                    job.output.display(),
                    names.join(", ")
                ).into())
            }
        }
    }

    /// Returns the sizes of the source and of the result.
    fn compress(&self, job: &Job, makes_folder: bool) -> Outcome<(u64, u64)> {
        crate::privacy::reset();
        // A folder that is shut shuts in the files that it holds.
        for root in self.more.iter().chain([&self.source.path]) {
            let folders = job.path.ancestors().take_while(|own| own.starts_with(root));
            folders.for_each(|folder| crate::privacy::follow(folder, &job.output));
        }
        let draft = match self.exact {
            true => self.compress_exactly(job, makes_folder),
            false => {
                match self.open_large(job)?.map(|own| self.compress_large(own, job, makes_folder)) {
                    Some(Err(failure)) if !self.is_loaded_after(&failure, job) => Err(failure),
                    Some(Ok(draft)) => Ok(draft),
                    _ => self.compress_whole(self.load(job)?, job, makes_folder),
                }
            }
        };
        self.finish(job, draft?)
    }
}
