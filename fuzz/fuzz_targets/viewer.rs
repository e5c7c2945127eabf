//! The viewer's settings and the ranges that its server is asked for. Their modules are compiled
//! here, which saves building the GPU path.

#![no_main]
#![allow(dead_code)]

#[path = "../../src/viewer/colours.rs"]
mod colours;
#[path = "../../src/bin/voxwave/view/range.rs"]
mod range;
#[path = "../../src/viewer/setting.rs"]
mod setting;

use setting::{Setting, ZOOMS};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let text = String::from_utf8_lossy(data);
    for size in [0, 1000, u64::MAX] {
        assert!(range::range(&text, size).is_none_or(|own| own.end <= size));
    }
    match text.split_once('=').map(|(name, value)| Setting::parse(name, value)) {
        Some(Ok(Setting::Zoom(zoom))) => assert!(ZOOMS.contains(&zoom)),
        Some(Ok(Setting::StoredWindow([low, high]) | Setting::RealWindow([low, high]))) => {
            assert!(low.is_finite() && high.is_finite() && low < high);
        }
        _ => {}
    }
});
