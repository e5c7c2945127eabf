//! Finds the HDF5 library that has called. A process may hold several, as h5py and netCDF4 each bring
//! their own, and the plugin is linked with none.

#![allow(unsafe_code)]

use libloading::Library;

fn is_hdf5(library: &Library) -> bool {
    // SAFETY: the symbol is not used.
    unsafe { library.get::<*const ()>(b"H5Pmodify_filter\0").is_ok() }
}

#[cfg(unix)]
pub fn find() -> Option<Library> {
    use std::ffi::{CStr, OsStr, c_int, c_void};
    use std::os::unix::ffi::OsStrExt;

    use libloading::os::unix;

    const GO_ON: c_int = 0;
    const STOP: c_int = 5;
    const MOST_FRAMES: usize = 24;

    // The unwinder only passes the list on.
    #[allow(improper_ctypes)]
    unsafe extern "C" {
        fn _Unwind_Backtrace(
            visit: extern "C" fn(*mut c_void, &mut Vec<usize>) -> c_int,
            addresses: &mut Vec<usize>,
        ) -> c_int;
        fn _Unwind_GetIP(frame: *mut c_void) -> usize;
    }
    extern "C" fn visit(frame: *mut c_void, addresses: &mut Vec<usize>) -> c_int {
        // SAFETY: the unwinder has just given this frame.
        addresses.push(unsafe { _Unwind_GetIP(frame) });
        if addresses.len() < MOST_FRAMES { GO_ON } else { STOP }
    }

    let mut addresses = Vec::new();
    // SAFETY: the standard library links the unwinder, which hands `addresses` on to `visit`.
    unsafe { _Unwind_Backtrace(visit, &mut addresses) };
    let holder = |address: usize| {
        // SAFETY: dladdr takes any address, and its name lasts while the code on our stack is loaded. With
        // RTLD_NOLOAD no library is loaded, and so none of its code runs.
        unsafe {
            let mut found: libc::Dl_info = std::mem::zeroed();
            if libc::dladdr(address as *const c_void, &mut found) == 0 || found.dli_fname.is_null()
            {
                return None;
            }
            let name = OsStr::from_bytes(CStr::from_ptr(found.dli_fname).to_bytes());
            unix::Library::open(Some(name), libc::RTLD_LAZY | libc::RTLD_NOLOAD).ok()
        }
    };
    // The program itself has no name to be opened by.
    let program = std::iter::once_with(unix::Library::this);
    addresses.into_iter().filter_map(holder).chain(program).map(Library::from).find(is_hdf5)
}

#[cfg(windows)]
pub fn find() -> Option<Library> {
    let loaded = libloading::os::windows::Library::open_already_loaded("hdf5.dll");
    loaded.ok().map(Library::from).filter(is_hdf5)
}
