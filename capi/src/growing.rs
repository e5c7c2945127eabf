//! Structs that begin with their size, and so may be shorter or longer than ours.

use crate::status::{Failure, Outcome, Status, invalid};

/// No struct will ever be larger, so such a size was never set.
const MOST_BYTES: usize = 1 << 12;

/// # Safety
/// It is `repr(C)` and begins with its size as a `usize`, and any bytes are a valid value of it.
pub unsafe trait Growing: Sized {}

/// # Safety
/// `pointer` is to a struct that has as many bytes as it says.
unsafe fn size_of_given<T: Growing>(pointer: *const T) -> Outcome<usize> {
    // SAFETY: it begins with its size.
    let size = unsafe { pointer.cast::<usize>().read() };
    // Any other size is that of no struct, and could cut a pointer in two.
    if (1..=MOST_BYTES).contains(&size) && size.is_multiple_of(size_of::<usize>()) {
        return Ok(size);
    }
    Err(invalid(format!("a struct_size of {size}; start the struct with its INIT macro")))
}

/// Fields that the caller does not know of are zero, as are all for a null pointer.
///
/// # Safety
/// `pointer` is null, or as for [`size_of_given`].
pub unsafe fn read<T: Growing>(pointer: *const T) -> Outcome<T> {
    // SAFETY: any bytes are a value, and no more are read or written than either side has.
    unsafe {
        let mut value: T = std::mem::zeroed();
        if !pointer.is_null() {
            let given = std::slice::from_raw_parts(pointer.cast::<u8>(), size_of_given(pointer)?);
            let (known, later) = given.split_at(given.len().min(size_of::<T>()));
            if later.iter().any(|&byte| byte != 0) {
                return Err(Failure(
                    Status::Unsupported,
                    "an option of a later release is set".into(),
                ));
            }
            (&raw mut value).cast::<u8>().copy_from(known.as_ptr(), known.len());
        }
        Ok(value)
    }
}

/// Keeps the size, and zeroes the fields that we do not know of.
///
/// # Safety
/// As for [`read`], and the struct may be written.
pub unsafe fn write<T: Growing>(value: &T, pointer: *mut T) -> Outcome {
    crate::status::required((!pointer.is_null()).then_some(()), "the struct to fill")?;
    // SAFETY: no more bytes are read or written than either side has.
    unsafe {
        let size = size_of_given(pointer)?;
        pointer.cast::<u8>().write_bytes(0, size);
        pointer.cast::<u8>().copy_from((&raw const *value).cast(), size.min(size_of::<T>()));
        pointer.cast::<usize>().write(size);
    }
    Ok(())
}
