#![no_main]

extern crate voxwave as codec;

// The library's own sources, as it is built for C alone.
#[macro_use]
#[path = "../../capi/src/layout.rs"]
mod layout;

#[path = "../../capi/src/codes.rs"]
mod codes;
#[path = "../../capi/src/context.rs"]
mod context;
#[path = "../../capi/src/growing.rs"]
mod growing;
#[path = "../../capi/src/info.rs"]
mod info;
#[path = "../../capi/src/reader.rs"]
mod reader;
#[path = "../../capi/src/status.rs"]
mod status;
#[path = "../../capi/src/whole.rs"]
mod whole;

#[path = "../src/c_calls.rs"]
mod c_calls;

libfuzzer_sys::fuzz_target!(|data: &[u8]| c_calls::call_all(data));
