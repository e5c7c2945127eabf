//! What HDF5 calls.

#![allow(unsafe_code)]

use std::ffi::{c_char, c_int, c_uint, c_void};
use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};

use voxwave::bindings::filter::FILTER_ID;
use voxwave::{Error, Result};

use crate::library::{Hdf5, Id};
use crate::{chunks, dataset};

const FILTER_PLUGIN: c_int = 0;
const IS_DECODING: c_uint = 0x100;

type Creation = extern "C" fn(Id, Id, Id) -> c_int;
type Coding = unsafe extern "C" fn(
    c_uint,
    usize,
    *const c_uint,
    usize,
    &mut usize,
    &mut *mut c_void,
) -> usize;

/// `H5Z_class2_t`.
#[repr(C)]
struct FilterClass {
    version: c_int,
    id: c_int,
    has_encoder: c_uint,
    has_decoder: c_uint,
    name: *const c_char,
    can_apply: Option<Creation>,
    set_local: Creation,
    filter: Coding,
}

// SAFETY: its one pointer is to a constant string.
unsafe impl Sync for FilterClass {}

static FILTER: FilterClass = FilterClass {
    version: 1,
    id: FILTER_ID,
    has_encoder: 1,
    has_decoder: 1,
    name: c"voxwave (unregistered)".as_ptr(),
    can_apply: None,
    set_local,
    filter,
};

#[unsafe(no_mangle)]
extern "C" fn H5PLget_plugin_type() -> c_int {
    FILTER_PLUGIN
}

#[unsafe(no_mangle)]
extern "C" fn H5PLget_plugin_info() -> &'static FilterClass {
    &FILTER
}

/// Hands an error or a panic to HDF5 as a message, or else prints it.
fn guarded<T>(work: impl FnOnce() -> Result<T>) -> Option<T> {
    let message = match catch_unwind(AssertUnwindSafe(work)) {
        Ok(Ok(value)) => return Some(value),
        Ok(Err(error)) => format!("voxwave: {error}"),
        Err(_) => "voxwave: an internal error; please report it".into(),
    };
    if Hdf5::calling().ok().and_then(|hdf5| hdf5.report(&message)).is_none() {
        let _ = writeln!(std::io::stderr(), "{message}");
    }
    None
}

extern "C" fn set_local(properties: Id, datatype: Id, _space: Id) -> c_int {
    guarded(|| dataset::prepare(&Hdf5::calling()?, properties, datatype)).map_or(-1, |()| 0)
}

/// Memory from `malloc`, as HDF5 takes and frees it.
struct Buffer {
    start: *mut c_void,
    size: usize,
}

impl Buffer {
    fn fill(&mut self, size: usize) -> Result<&mut [u8]> {
        // SAFETY: calloc takes any size.
        (self.start, self.size) = (unsafe { libc::calloc(size.max(1), 1) }, size);
        if self.start.is_null() {
            return Err(Error::OutOfMemory { bytes: size as u64 });
        }
        // SAFETY: it has just given so many zeros, which nobody else has.
        Ok(unsafe { std::slice::from_raw_parts_mut(self.start.cast(), size) })
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        // SAFETY: it is null or comes from malloc, and has no other owner.
        unsafe { libc::free(self.start) }
    }
}

/// Returns the number of new bytes, or 0 after an error.
unsafe extern "C" fn filter(
    flags: c_uint,
    count: usize,
    numbers: *const c_uint,
    length: usize,
    capacity: &mut usize,
    chunk: &mut *mut c_void,
) -> usize {
    // SAFETY: HDF5 gives so many numbers and bytes, though perhaps a null pointer for no numbers.
    let (numbers, bytes) = unsafe {
        let numbers = if count == 0 { &[] } else { std::slice::from_raw_parts(numbers, count) };
        (numbers, std::slice::from_raw_parts(chunk.cast::<u8>(), length))
    };
    let mut buffer = Buffer { start: std::ptr::null_mut(), size: 0 };
    let code = || match flags & IS_DECODING {
        0 => chunks::encode(bytes, numbers)
            .and_then(|coded| buffer.fill(coded.len()).map(|out| out.copy_from_slice(&coded))),
        _ => chunks::decode(bytes, numbers, |size| buffer.fill(size)),
    };
    if guarded(code).is_none() {
        return 0;
    }
    // The old chunk is freed in place of the new.
    std::mem::swap(chunk, &mut buffer.start);
    *capacity = buffer.size;
    buffer.size
}
