//! What the commands print.

use std::io::{ErrorKind, Write};
use std::path::Path;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};
use voxwave::Progress;

use crate::failure::Outcome;
use crate::options::Machine;

/// Escapes control characters, which a file's name or contents could send to the terminal, and
/// hides the secrets of URLs.
pub fn printable(text: &str) -> String {
    let escape = |letter: char| {
        // The others reverse the direction of the text around them.
        if letter.is_control()
            || matches!(letter, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
        {
            letter.escape_default().to_string()
        } else {
            letter.to_string()
        }
    };
    crate::urls::hide_secrets(text).chars().map(escape).collect()
}

/// Prints a line to standard output. A reader that has gone away is not an error.
pub fn print(line: &str) -> Outcome {
    match writeln!(std::io::stdout(), "{}", printable(line)) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(format!("cannot print: {error}").into())
        }
        _ => Ok(()),
    }
}

/// Tells of something that the user may not expect, on standard error.
pub fn warn(path: &Path, note: &str) {
    complain(&format!("warning: {}: {note}", path.display()));
}

/// Reports the failure of one input among several, by its name.
pub fn fail(path: &Path, cause: &str) {
    let name = path.display().to_string();
    complain(&if cause.contains(&name) {
        format!("error: {cause}")
    } else {
        format!("error: {name}: {cause}")
    });
}

fn complain(line: &str) {
    let _ = writeln!(std::io::stderr(), "{}", printable(line));
}

/// A progress callback that draws on standard error if that is a terminal, and clears its bar
/// when dropped.
pub fn progress_bar(action: &'static str) -> impl Fn(Progress) + Send + Sync + 'static {
    let style = ProgressStyle::with_template("{msg} {wide_bar} {percent:>3}% {eta}");
    let bar = ProgressBar::with_draw_target(None, ProgressDrawTarget::stderr())
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
        .with_message(action)
        .with_finish(ProgressFinish::AndClear);
    move |progress| {
        bar.update(|state| {
            state.set_len(progress.total_bytes);
            state.set_pos(progress.done_bytes);
        });
    }
}

#[derive(Clone, Copy)]
pub struct Sizes {
    pub raw_bytes: u64,
    pub compressed_bytes: u64,
    pub sample_size: usize,
}

impl Sizes {
    pub fn of(info: &voxwave::Info) -> Self {
        Self {
            raw_bytes: info.raw_bytes(),
            compressed_bytes: info.compressed_bytes(),
            sample_size: info.sample_type().size(),
        }
    }

    pub fn ratio(self) -> f64 {
        self.raw_bytes as f64 / self.compressed_bytes as f64
    }

    pub fn bits_per_sample(self) -> f64 {
        8.0 * self.sample_size as f64 / self.ratio()
    }

    pub fn mb_per_s(self, time: Duration) -> f64 {
        self.raw_bytes as f64 / 1e6 / time.as_secs_f64().max(1e-9)
    }

    pub fn summary(self, time: Duration, machine: &Machine) -> String {
        let (ratio, bits, speed) = (self.ratio(), self.bits_per_sample(), self.mb_per_s(time));
        format!(
            "ratio {ratio:.2}, {bits:.3} bits per sample, {speed:.1} MB/s on {}",
            machine.describe()
        )
    }
}
