//! Errors as the user reads them: the file, then the cause.

use std::io::ErrorKind;
use std::path::Path;

use voxwave::Error;

pub type Failure = Box<dyn std::error::Error>;
pub type Outcome<T = ()> = Result<T, Failure>;

pub trait Context<T> {
    fn reading(self, path: &Path) -> Outcome<T>;
    fn writing(self, path: &Path) -> Outcome<T>;
    fn editing(self, path: &Path) -> Outcome<T>;
    /// For a job that does both.
    fn converting(self, input: &Path, output: &Path) -> Outcome<T>;
}

impl<T, E: Into<Error>> Context<T> for Result<T, E> {
    fn reading(self, path: &Path) -> Outcome<T> {
        self.map_err(|error| describe(error.into(), "read", path))
    }

    fn writing(self, path: &Path) -> Outcome<T> {
        self.map_err(|error| describe(error.into(), "write", path))
    }

    fn editing(self, path: &Path) -> Outcome<T> {
        self.map_err(|error| describe(error.into(), "edit", path))
    }

    fn converting(self, input: &Path, output: &Path) -> Outcome<T> {
        self.map_err(|error| {
            describe(error.into(), &format!("convert {} to", input.display()), output)
        })
    }
}

fn describe(error: Error, verb: &str, path: &Path) -> Failure {
    let hint = match &error {
        Error::Cancelled | Error::Gpu(_) | Error::OutOfMemory { .. } => return error.into(),
        Error::Io(error) if error.kind() == ErrorKind::AlreadyExists => "; --force replaces it",
        Error::LimitExceeded { .. } => "; --limit raises it",
        Error::Unsupported(why) if why.contains("raw samples") => " (--shape and --dtype)",
        Error::Unsupported(why) if why.ends_with("as one volume") => {
            "; give -o a folder to compress each image by itself"
        }
        Error::Unsupported(why) if why.ends_with("as one variable") => "; --variable names one",
        Error::InvalidSetting(why) if why.ends_with("an edit must give up") => {
            "; --discard-source does"
        }
        _ => "",
    };
    format!("cannot {verb} {}: {error}{hint}", path.display()).into()
}
