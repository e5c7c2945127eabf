mod exact;
mod large;
mod options;
mod plan;
mod whole;

pub use options::Compress;
use plan::{Job, Plan};

use crate::failure::Outcome;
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
        if !plan.is_batch {
            return self.compress(&plan.jobs[0], false).map(drop);
        }
        let (mut failures, mut source_bytes, mut compressed_bytes) = (0, 0, 0);
        for job in &plan.jobs {
            match self.compress(job, true) {
                Ok((source, compressed)) => {
                    source_bytes += source;
                    compressed_bytes += compressed;
                }
                Err(failure) => {
                    report::fail(&job.path, &failure.to_string());
                    failures += 1;
                }
            }
        }
        let (count, skipped) = (plan.jobs.len(), plan.skipped.len());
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
            false => match self.open_large(job)? {
                Some(image) => self.compress_large(image, job, makes_folder),
                None => self.compress_whole(self.load(job)?, job, makes_folder),
            },
        };
        self.finish(job, draft?)
    }
}
