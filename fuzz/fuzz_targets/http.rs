#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| _ = voxwave_fuzz::text::http(data));
