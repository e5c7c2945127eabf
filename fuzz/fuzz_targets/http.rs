#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    voxwave_fuzz::text::http(data);
});
