//! What a stream holds.

use std::array::from_fn;

use codec::bindings::Geometry;

use crate::codes;
use crate::growing::{self, Growing};
use crate::layout::{MOST_AXES, items};
use crate::status::{Outcome, Status, guarded, required};

#[repr(C)]
pub struct Info {
    struct_size: usize,
    format_version: u32,
    sample_type: i32,
    axis_count: u32,
    channels: i32,
    shape: [usize; MOST_AXES],
    raw_bytes: u64,
    compressed_bytes: u64,
    mode: i32,
    coder: i32,
    mode_setting: f64,
    max_error: f64,
    ever_lossy: i32,
    scaling: i32,
    slope: f64,
    intercept: f64,
    spacing: [f64; 3],
    affine: [[f64; 4]; 4],
    unit: [u8; 8],
}

// SAFETY: it is as the trait asks.
unsafe impl Growing for Info {}

impl Info {
    pub fn of(info: &codec::Info) -> Outcome<Self> {
        let (geometry, is_lossless) = (Geometry::from_info(info)?, info.mode().is_lossless());
        let [sample_type, coder, mode] = codes::of(info.sample_type(), info.coder(), info.mode());
        let (scaling, [slope, intercept]) = match (geometry.lookup_table(), geometry.scaling()) {
            (None, []) => (0, [1.0, 0.0]),
            (None, &[one]) => (1, one),
            _ => (2, [f64::NAN; 2]),
        };
        let (spacing, unit) = (geometry.spacing(), geometry.unit().unwrap_or_default().as_bytes());
        Ok(Self {
            struct_size: size_of::<Self>(),
            format_version: info.format_version().into(),
            sample_type,
            axis_count: info.shape().len() as u32,
            channels: 1 + i32::from(info.channels_last()),
            shape: from_fn(|axis| info.shape().get(axis).copied().unwrap_or(0)),
            raw_bytes: info.raw_bytes(),
            compressed_bytes: info.compressed_bytes(),
            mode,
            coder,
            mode_setting: info.mode().setting().unwrap_or(0.0),
            max_error: info.max_error().unwrap_or(if is_lossless { 0.0 } else { -1.0 }),
            ever_lossy: geometry.ever_lossy(info).into(),
            scaling,
            slope,
            intercept,
            spacing: from_fn(|axis| spacing.iter().nth_back(2 - axis).copied().unwrap_or(0.0)),
            affine: geometry.affine().unwrap_or_default(),
            unit: from_fn(|index| unit.get(index).filter(|_| index < 7).copied().unwrap_or(0)),
        })
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn voxwave_info_read(stream: *const u8, size: usize, info: *mut Info) -> Status {
    // SAFETY: the header asks that of both pointers.
    guarded(|| unsafe {
        growing::write(
            &Info::of(&codec::Info::read(required(items(stream, size), "stream")?)?)?,
            info,
        )
    })
}
