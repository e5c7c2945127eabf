//! Whole arrays to streams and back.

use std::ffi::c_void;
use std::io::Write;
use std::mem::MaybeUninit;

use codec::{Encoder, bindings};

use crate::codes::{self, choose};
use crate::context::Context;
use crate::growing::{self, Growing};
use crate::layout::{Checked, Layout, items};
use crate::status::{Failure, Outcome, Status, guarded, invalid, required};

#[repr(C)]
struct Options {
    struct_size: usize,
    mode: i32,
    coder: i32,
    mode_setting: f64,
    effort: u32,
    channels: i32,
    fill_value: *const f64,
}

// SAFETY: it is as the trait asks.
unsafe impl Growing for Options {}

/// # Safety
/// The options are as the header asks.
unsafe fn configure(encoder: Encoder, options: *const Options) -> Outcome<Encoder> {
    // SAFETY: the caller vouches for them.
    let options = unsafe { growing::read(options) }?;
    // SAFETY: and for the value that they point to.
    let fill_value = unsafe { options.fill_value.as_ref() }.copied();
    let mut encoder = encoder
        .mode(codes::mode(options.mode, options.mode_setting)?)
        .coder(codes::coder(options.coder)?);
    if options.effort != 0 {
        encoder = encoder.effort(options.effort.to_string().parse()?);
    }
    let channels =
        choose(&[None, Some(false), Some(true)], 0, options.channels, "choice of channels")?;
    Ok(fill_value
        .into_iter()
        .fold(channels.into_iter().fold(encoder, Encoder::channels_last), Encoder::fill_value))
}

/// Takes what fits and passes over the rest, so that the size of the whole becomes known.
struct Room<'a>(&'a mut [MaybeUninit<u8>]);

impl Write for Room<'_> {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        let taken = self.0.split_off_mut(..bytes.len().min(self.0.len())).unwrap_or_default();
        taken.iter_mut().zip(bytes).for_each(|(own, &byte)| *own = MaybeUninit::new(byte));
        Ok(bytes.len())
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn voxwave_compress_bound(
    layout: Option<&Layout>,
    options: *const Options,
    bound: Option<&mut usize>,
) -> Status {
    guarded(|| {
        // SAFETY: the header asks that of both.
        let (layout, encoder) =
            unsafe { (Checked::new(layout)?, configure(Encoder::new(), options)?) };
        let most = bindings::most_bytes(&encoder, &layout.shape, layout.sample_type)?;
        *required(bound, "bound")? =
            most.try_into().map_err(|_| invalid("the array is too large"))?;
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn voxwave_compress(
    context: Option<&Context>,
    samples: *const c_void,
    layout: Option<&Layout>,
    options: *const Options,
    stream: *mut MaybeUninit<u8>,
    capacity: usize,
    size: Option<&mut usize>,
) -> Status {
    guarded(|| {
        let size = required(size, "size")?;
        *size = 0;
        // SAFETY: the header asks that of all these pointers.
        let written = unsafe {
            let layout = Checked::new(layout)?;
            let encoder = configure(Context::encoder(context, layout.raw_bytes()), options)?;
            required(items(stream, capacity), "stream")?;
            let room = Room(if capacity == 0 {
                &mut []
            } else {
                std::slice::from_raw_parts_mut(stream, capacity)
            });
            with_type!(layout.sample_type, T => encoder.compress_to(layout.view::<T>(samples)?, room)?)
        };
        *size = written as usize;
        if *size > capacity {
            return Err(Failure(
                Status::TooSmall,
                format!("the stream takes {size} bytes, but the buffer has {capacity}"),
            ));
        }
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn voxwave_decompress(
    context: Option<&Context>,
    stream: *const u8,
    size: usize,
    samples: *mut c_void,
    layout: Option<&Layout>,
) -> Status {
    // SAFETY: the header asks that of all these pointers.
    guarded(|| unsafe {
        let (stream, layout) = (required(items(stream, size), "stream")?, Checked::new(layout)?);
        let decoder = Context::decoder(context, layout.raw_bytes());
        with_type!(layout.sample_type, T => Ok(decoder.decompress_into(stream, layout.view_mut::<T>(samples)?)?))
    })
}
