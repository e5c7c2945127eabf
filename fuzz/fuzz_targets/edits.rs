#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    voxwave_fuzz::edits::edited(data);
});
libfuzzer_sys::fuzz_mutator!(|data: &mut [u8], size: usize, most: usize, seed: u32| {
    voxwave_fuzz::stream::mutate(data, size, most, seed)
});
