//! Ends the command at once when it is told to, and leaves nothing unfinished behind.

use std::io::{IsTerminal, Write};

fn clean_up() {
    voxwave::io::discard_unfinished();
    crate::output::remove_empty_folders();
    // The progress bar gives way to the message.
    let start = if cfg!(unix) && std::io::stderr().is_terminal() { "\r\x1b[2K" } else { "" };
    let _ = writeln!(std::io::stderr(), "{start}error: cancelled");
}

/// Must be called before there are other threads, which take their blocked signals from this one.
#[cfg(unix)]
pub fn watch() {
    use nix::sys::signal::{SigSet, Signal, raise};

    let ending = [Signal::SIGINT, Signal::SIGTERM, Signal::SIGHUP];
    let watched =
        SigSet::from_iter(ending.into_iter().filter(|&signal| !is_ignored(signal as i32)));
    let wait = move || {
        if let Ok(signal) = watched.wait() {
            // A second signal ends a clean-up that hangs on a dead mount.
            let _ = watched.thread_unblock();
            clean_up();
            // A shell stops its loop only for a command that the signal itself has ended.
            let _ = raise(signal);
            std::process::exit(128 + signal as i32);
        }
    };
    if watched.thread_block().is_ok() && std::thread::Builder::new().spawn(wait).is_err() {
        let _ = watched.thread_unblock();
    }
}

/// As `nohup` has it. Linux delivers an ignored signal to a thread that waits for it; macOS and the BSDs
/// do not.
#[cfg(unix)]
fn is_ignored(signal: i32) -> bool {
    let status = std::fs::read("/proc/self/status").unwrap_or_default();
    let status = String::from_utf8_lossy(&status);
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    let mask = mask.and_then(|mask| u128::from_str_radix(mask.trim(), 16).ok());
    mask.is_some_and(|mask| mask >> (signal - 1) & 1 == 1)
}

#[cfg(not(unix))]
pub fn watch() {
    // Without a handler Ctrl-C still ends the process; only a hidden file stays behind.
    let _ = ctrlc::set_handler(|| {
        clean_up();
        std::process::exit(130);
    });
}
