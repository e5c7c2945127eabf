//! Which inputs there are, and the output that each of them gets.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use voxwave::io::{Format, Input, Survey};

use crate::failure::{Context, Outcome};
use crate::source::is_named_vxw;

pub struct Job {
    pub path: PathBuf,
    pub input: Input,
    pub output: PathBuf,
    /// Where its variables go, if it has several; `None` where the user has named one file.
    pub folder: Option<PathBuf>,
}

#[derive(Default)]
pub struct Plan {
    pub jobs: Vec<Job>,
    pub skipped: Vec<PathBuf>,
    /// The outputs go into folders that may have to be made, and the run ends in a summary.
    pub is_batch: bool,
    pub is_named_after_inputs: bool,
}

impl Plan {
    pub fn new(paths: &[PathBuf], output: Option<&Path>, is_raw: bool) -> Outcome<Self> {
        let is_one_file =
            matches!(paths, [path] if !path.is_dir() || Format::from_folder(path).is_some());
        let names_file = |output: &&Path| {
            let is_folder =
                output.is_dir() || output.to_string_lossy().ends_with(std::path::is_separator);
            !is_folder && (is_one_file || is_named_vxw(output))
        };
        let (file, mut plan) = (output.filter(names_file), Self::default());
        let job = |path: &Path| Job {
            path: path.to_owned(),
            input: Input::new(path),
            output: file.unwrap_or(path).to_owned(),
            folder: file.filter(|own| !is_named_vxw(own)).map(Path::to_owned),
        };
        if is_raw || is_one_file || (paths.len() == 1 && file.is_some()) {
            plan.jobs = paths.iter().map(|path| job(path)).collect();
        } else {
            let survey = Survey::new(paths);
            plan.jobs = survey
                .inputs
                .into_iter()
                .map(|input| {
                    let named = job(input.path());
                    Job { input, ..named }
                })
                .collect();
            plan.skipped = survey.skipped;
        }
        match (file, plan.jobs.len()) {
            (_, 0) => return Err("there is no image among the inputs".into()),
            (Some(_), 1) => {}
            (Some(file), count) => {
                return Err(format!(
                    "{count} inputs do not fit into {}; give -o a folder",
                    file.display()
                )
                .into());
            }
            (None, count) => {
                plan.is_batch =
                    count > 1 || output.is_some() || !paths.contains(&plan.jobs[0].path);
                plan.is_named_after_inputs = true;
                plan.name_outputs(paths, output)?;
            }
        }
        Ok(plan)
    }

    /// Inputs that differ only in their extension keep it, and any that still clash are numbered.
    fn name_outputs(&mut self, roots: &[PathBuf], folder: Option<&Path>) -> Outcome {
        let is_alone = matches!(&*self.jobs, [only] if roots.contains(&only.path));
        let (mut names, mut uses, mut taken) =
            (Vec::new(), HashMap::<_, usize>::new(), HashSet::new());
        for job in &self.jobs {
            let long = mirrored(&job.path, roots, folder)?;
            let short = if job.input.is_series() { long.clone() } else { without_extension(&long) };
            *uses.entry(folded(&short)).or_default() += 1;
            names.push((short, long));
        }
        for (job, (short, long)) in self.jobs.iter_mut().zip(names) {
            let stem = if uses[&folded(&short)] == 1 { short } else { long };
            job.output = free_name(&stem, &mut taken);
            job.folder = Some(match folder {
                Some(folder) if is_alone => folder.to_owned(),
                Some(_) => job.output.with_extension(""),
                None => appended(&job.output.with_extension(""), "-vxw"),
            });
        }
        Ok(())
    }
}

impl Job {
    /// A job for each of its `variables`, named after that.
    pub fn split(&self, variables: Vec<Input>, folder: &Path) -> Vec<Self> {
        let mut taken = HashSet::new();
        let job = |input: Input| {
            let is_plain = |own: char| own.is_alphanumeric() || " +,-.=@_".contains(own);
            let name =
                input.variable().map_or("", |own| own.name()).replace(|own| !is_plain(own), "_");
            let stem = String::from_iter(name.trim_start_matches(['.', ' ']).chars().take(60));
            let output =
                free_name(&folder.join(if stem.is_empty() { "_" } else { &stem }), &mut taken);
            Self { path: self.path.clone(), input, output, folder: None }
        };
        variables.into_iter().map(job).collect()
    }
}

fn folded(path: &Path) -> String {
    path.to_string_lossy().to_lowercase()
}

/// `stem` with .vxw, and with a number if that is `taken` in any letter case.
fn free_name(stem: &Path, taken: &mut HashSet<String>) -> PathBuf {
    let mut numbered = (1..).map(|number| {
        appended(stem, &if number == 1 { ".vxw".into() } else { format!("-{number}.vxw") })
    });
    numbered.find(|path| taken.insert(folded(path))).unwrap_or_default()
}

/// Where `path` goes: a tree is mirrored in `folder`, or else beside itself with `-vxw` added.
fn mirrored(path: &Path, roots: &[PathBuf], folder: Option<&Path>) -> Outcome<PathBuf> {
    let root = roots
        .iter()
        .find(|root| root.is_dir() && path.starts_with(root))
        .map_or(path, PathBuf::as_path);
    let inner = path.strip_prefix(root).unwrap_or(path);
    // `.` and `..` have no name to pass on.
    let root = if root.file_name().is_some() {
        root.components().collect()
    } else {
        root.canonicalize().reading(root)?
    };
    let own_name = root.file_name().unwrap_or_default();
    Ok(match (folder, inner.as_os_str().is_empty()) {
        (None, true) => root,
        (None, false) => appended(&root, "-vxw").join(inner),
        (Some(folder), true) => folder.join(own_name),
        (Some(folder), false) if roots.len() == 1 => folder.join(inner),
        (Some(folder), false) => folder.join(own_name).join(inner),
    })
}

fn appended(path: &Path, ending: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(ending);
    name.into()
}

/// An unknown extension is kept: it may be a slice's number.
fn without_extension(path: &Path) -> PathBuf {
    let is_gzipped = path.extension().is_some_and(|own| own.eq_ignore_ascii_case("gz"));
    // These are read as HDF5, and never written.
    let is_hdf5 = |own: &std::ffi::OsStr| {
        ["he5", "ims", "mnc", "nxs"].iter().any(|known| own.eq_ignore_ascii_case(known))
    };
    let others = usize::from(path.extension().is_some_and(is_hdf5));
    let extensions = Format::from_path(path).map_or(others, |_| 1 + usize::from(is_gzipped));
    (0..extensions).fold(path.to_owned(), |path, _| path.with_extension(""))
}
