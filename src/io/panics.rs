//! Other crates parse the source files, and some of them panic on damage. That becomes an error.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::path::Path;
use std::sync::Once;

use crate::{Error, Result};

thread_local! {
    static IS_PARSING: Cell<bool> = const { Cell::new(false) };
    static COMPLAINT: Cell<Option<String>> = const { Cell::new(None) };
}

/// It covers this thread alone. A panic in this crate is a fault of ours, and goes on as a panic.
pub fn parsing<T>(parse: impl FnOnce() -> Result<T>) -> Result<T> {
    listen();
    let was_parsing = IS_PARSING.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(parse));
    IS_PARSING.set(was_parsing);
    let complaint = COMPLAINT.take();
    outcome.unwrap_or_else(|payload| match complaint {
        Some(why) => Err(Error::Damaged(format!("its structure does not hold together ({why})"))),
        None => panic::resume_unwind(payload),
    })
}

/// Keeps those panics off standard error. All others go to the program's own hook.
fn listen() {
    static ONCE: Once = Once::new();
    if std::thread::panicking() {
        return;
    }
    ONCE.call_once(|| {
        let others = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            let sources = Path::new(file!()).ancestors().nth(2).unwrap_or(Path::new(""));
            let is_ours =
                panic.location().is_none_or(|at| Path::new(at.file()).starts_with(sources));
            if is_ours || !IS_PARSING.get() {
                return others(panic);
            }
            COMPLAINT.set(Some(panic.payload_as_str().unwrap_or("no reason is given").into()));
        }));
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_panics_of_other_crates_become_errors() {
        let theirs = parsing(|| Ok(bytemuck::cast_slice::<u8, u16>(&[0; 3]).len()));
        assert!(matches!(theirs, Err(Error::Damaged(why)) if why.contains("cast_slice")));
        assert!(panic::catch_unwind(|| parsing::<()>(|| panic!("ours"))).is_err());
    }
}
