//! Errors and panics become codes and messages.

use std::cell::RefCell;
use std::ffi::{CStr, CString, c_char};
use std::panic::{AssertUnwindSafe, catch_unwind};

use codec::Error;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(i32)]
pub enum Status {
    Ok,
    Argument,
    NotVoxwave,
    Unsupported,
    Truncated,
    Damaged,
    Mismatch,
    TooSmall,
    Limit,
    Memory,
    NoGpu,
    Gpu,
    Read,
    Internal,
}

/// In the order of the codes.
const MESSAGES: [&CStr; Status::Internal as usize + 1] = [
    c"no error",
    c"an argument is invalid",
    c"the data is no voxwave stream",
    c"this release does not support it",
    c"the stream is truncated",
    c"the stream is damaged",
    c"the array has another type or shape than the stream",
    c"the buffer is too small",
    c"a limit is exceeded",
    c"out of memory",
    c"there is no GPU adapter",
    c"the GPU has failed",
    c"the read callback has failed",
    c"an internal error",
];

pub struct Failure(pub Status, pub String);
pub type Outcome<T = ()> = Result<T, Failure>;

thread_local! {
    static LAST_ERROR: RefCell<CString> = RefCell::default();
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let status = match error {
            Error::InvalidShape(_) | Error::InvalidSetting(_) => Status::Argument,
            Error::NotVoxwave => Status::NotVoxwave,
            Error::Unsupported(_) => Status::Unsupported,
            Error::Truncated(_) => Status::Truncated,
            Error::Damaged(_) => Status::Damaged,
            Error::SampleTypeMismatch { .. } | Error::ShapeMismatch { .. } => Status::Mismatch,
            Error::LimitExceeded { .. } => Status::Limit,
            Error::OutOfMemory { .. } => Status::Memory,
            Error::NoAdapter(_) => Status::NoGpu,
            Error::Gpu(_) => Status::Gpu,
            Error::Io(_) => Status::Read,
            _ => Status::Internal,
        };
        Self(status, error.to_string())
    }
}

pub fn invalid(why: impl Into<String>) -> Failure {
    Failure(Status::Argument, why.into())
}

pub fn required<T>(pointer: Option<T>, name: &str) -> Outcome<T> {
    pointer.ok_or_else(|| invalid(format!("{name} is NULL")))
}

/// Every function that can fail or panic runs in this.
pub fn guarded(work: impl FnOnce() -> Outcome) -> Status {
    let Failure(status, message) = match catch_unwind(AssertUnwindSafe(work)) {
        Ok(Ok(())) => return Status::Ok,
        Ok(Err(failure)) => failure,
        Err(panic) => {
            let why = panic
                .downcast_ref::<String>()
                .map(String::as_str)
                .or(panic.downcast_ref::<&str>().copied());
            Failure(Status::Internal, format!("an internal error: {}", why.unwrap_or("unknown")))
        }
    };
    // A thread that is ending has no place for it.
    let _ = LAST_ERROR.try_with(|last| {
        last.replace(CString::new(message.replace('\0', " ")).unwrap_or_default())
    });
    status
}

#[unsafe(no_mangle)]
extern "C" fn voxwave_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

#[unsafe(no_mangle)]
extern "C" fn voxwave_status_message(status: i32) -> *const c_char {
    MESSAGES.get(status as usize).unwrap_or(&c"an unknown status").as_ptr()
}

#[unsafe(no_mangle)]
extern "C" fn voxwave_last_error() -> *const c_char {
    LAST_ERROR.try_with(|last| last.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_a_status_with_its_message() {
        assert_eq!(guarded(|| panic!("one\0{}", 2)), Status::Internal);
        assert_eq!(LAST_ERROR.take().as_c_str(), c"an internal error: one 2");
    }
}
