//! Allocation that may fail, and long copies.

use super::{Error, Result};

/// Zeros for a size that a file named, and that memory may not allow.
pub fn zeros<T: bytemuck::Zeroable>(count: usize) -> Result<Vec<T>> {
    bytemuck::allocation::try_zeroed_vec(count).map_err(|()| no_room::<T>(count))
}

fn no_room<T>(count: usize) -> Error {
    Error::OutOfMemory { bytes: (count as u64).saturating_mul(size_of::<T>() as u64) }
}

/// As [`zeros`], with whatever the allocator left there, for a caller that writes every item or
/// drops them all. Clearing memory that has been used before is a twentieth of a decode.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
#[allow(unsafe_code)]
pub fn to_overwrite<T: bytemuck::Pod>(count: usize) -> Result<Vec<T>> {
    let mut items = Vec::<T>::new();
    items.try_reserve_exact(count).map_err(|_| no_room::<T>(count))?;
    #[cfg(all(target_os = "linux", any(feature = "gpu", feature = "io")))]
    ask_for_huge_pages(items.spare_capacity_mut());
    // SAFETY: there is room for `count` items. To the compiler, the empty assembly has written them
    // with some bytes, and any bytes are a valid `Pod`.
    unsafe {
        std::arch::asm!("/* {} */", in(reg) items.as_mut_ptr(), options(nostack, preserves_flags));
        items.set_len(count);
    }
    Ok(items)
}

/// They spare a large array nearly all its page faults.
#[cfg(all(
    any(target_arch = "x86_64", target_arch = "aarch64"),
    target_os = "linux",
    any(feature = "gpu", feature = "io")
))]
#[allow(unsafe_code)]
fn ask_for_huge_pages<T>(room: &mut [T]) {
    use rustix::mm::{Advice, madvise};
    const HUGE_PAGE: usize = 2 << 20;
    let skipped = room.as_ptr().addr().wrapping_neg() % HUGE_PAGE;
    let bytes = size_of_val(room).saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
    if bytes > HUGE_PAGE {
        // SAFETY: the range lies within `room`, and this advice changes no contents.
        let _ = unsafe {
            madvise(room.as_mut_ptr().byte_add(skipped).cast(), bytes, Advice::LinuxHugepage)
        };
    }
}

#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
pub use zeros as to_overwrite;

/// As `extend_from_slice`, in pieces. From about 2 KiB on, glibc copies with a string instruction,
/// which on Zen 3 takes many times as long if the two places are nearly alike within their pages.
/// A chunk behind its length always is.
pub fn append(bytes: &mut Vec<u8>, more: &[u8]) {
    bytes.reserve(more.len());
    more.chunks(2048).for_each(|piece| bytes.extend_from_slice(piece));
}
