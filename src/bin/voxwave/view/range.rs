//! The `Range` header of a request.

use std::ops::Range;

/// `None` for anything but one range, which is then passed over.
pub fn range(header: &str, size: u64) -> Option<Range<u64>> {
    Some(match header.trim().strip_prefix("bytes=")?.split_once('-')? {
        ("", last) => size.saturating_sub(last.parse().ok()?)..size,
        (first, "") => first.parse().ok()?..size,
        (first, last) => first.parse().ok()?..size.min(last.parse::<u64>().ok()?.saturating_add(1)),
    })
}
