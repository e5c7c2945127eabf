//! A window as the script has it: its level, its first sample along the five axes, and its extent.

use std::array::from_fn;

use crate::volume::Window;

pub fn to_numbers(window: &Window) -> Vec<usize> {
    let firsts = window.ranges.iter().map(|own| own[0].start);
    [window.level as usize].into_iter().chain(firsts).chain(window.extent()).collect()
}

/// `numbers` come from [`to_numbers`].
pub fn from_numbers(numbers: &[usize]) -> Window {
    Window::new(
        numbers[0] as u32,
        from_fn(|axis| numbers[1 + axis]..numbers[1 + axis] + numbers[6 + axis]),
    )
}
