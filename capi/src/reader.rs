//! Regions and levels, through the caller's function for reading.

use std::ffi::{c_int, c_void};
use std::sync::{Condvar, Mutex, PoisonError};

use codec::stream::{self, Reader, Region};
use codec::{Error, bindings};

use crate::context::{Context, close, hand_over};
use crate::growing::{self, Growing};
use crate::info::Info;
use crate::layout::{Checked, Layout, items};
use crate::status::{Status, guarded, invalid, required};

type Read = unsafe extern "C" fn(*mut c_void, u64, *mut u8, usize) -> c_int;

#[repr(C)]
struct Source {
    struct_size: usize,
    read: Option<Read>,
    user: *mut c_void,
    size: u64,
    concurrency: usize,
}

// SAFETY: it is as the trait asks.
unsafe impl Growing for Source {}

/// Keeps to the source's concurrency, however many threads use the reader.
struct Callback {
    read: Read,
    source: Source,
    running: Mutex<usize>,
    has_ended: Condvar,
}

// SAFETY: the header says that the function is called from any thread.
unsafe impl Send for Callback {}
// SAFETY: and no more often at once than the caller allows.
unsafe impl Sync for Callback {}

impl stream::Source for Callback {
    fn size(&self) -> u64 {
        self.source.size
    }

    fn read_at(&self, offset: u64, out: &mut [u8]) -> codec::Result<()> {
        let count = out.len();
        if offset.checked_add(count as u64).is_none_or(|end| end > self.source.size) {
            return Err(Error::Truncated(format!("it has no {count} bytes at {offset}")));
        }
        let running = || self.running.lock().unwrap_or_else(PoisonError::into_inner);
        *self
            .has_ended
            .wait_while(running(), |own| *own >= self.concurrency())
            .unwrap_or_else(PoisonError::into_inner) += 1;
        // SAFETY: the function is the caller's, and `out` has the room.
        let code = unsafe { (self.read)(self.source.user, offset, out.as_mut_ptr(), count) };
        *running() -= 1;
        self.has_ended.notify_one();
        let failure = || {
            std::io::Error::other(format!(
                "the read callback returned {code} for {count} bytes at {offset}"
            ))
        };
        if code == 0 { Ok(()) } else { Err(failure().into()) }
    }

    fn concurrency(&self) -> usize {
        self.source.concurrency.max(1)
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn voxwave_reader_open(
    context: Option<&Context>,
    source: *const Source,
    reader: Option<&mut *mut Reader>,
) -> Status {
    hand_over(reader, || {
        // SAFETY: the header asks that of the source.
        let source = unsafe { growing::read(source) }?;
        let read = required(source.read, "the source or its read callback")?;
        let reader = Reader::new(Callback {
            read,
            source,
            running: Mutex::new(0),
            has_ended: Condvar::new(),
        })?;
        let decoder =
            Context::decoder(context, reader.info().raw_bytes().try_into().unwrap_or(usize::MAX));
        Ok(reader.decoder(decoder))
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn voxwave_reader_info(reader: Option<&Reader>, info: *mut Info) -> Status {
    // SAFETY: the header asks that of `info`.
    guarded(|| unsafe { growing::write(&Info::of(required(reader, "reader")?.info())?, info) })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn voxwave_reader_level_shape(
    reader: Option<&Reader>,
    level: u32,
    shape: *mut usize,
) -> Status {
    guarded(|| {
        let own = required(reader, "reader")?.level_shape(level)?;
        required((!shape.is_null()).then_some(()), "shape")?;
        // SAFETY: the header asks for room for each axis.
        unsafe { shape.copy_from(own.as_ptr(), own.len()) };
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn voxwave_reader_read(
    reader: Option<&Reader>,
    level: u32,
    start: *const usize,
    samples: *mut c_void,
    layout: Option<&Layout>,
) -> Status {
    // SAFETY: the header asks that of all these pointers.
    guarded(|| unsafe {
        let (reader, layout) = (required(reader, "reader")?, Checked::new(layout)?);
        let (whole, stored, requested) =
            (reader.level_shape(level)?, reader.info().sample_type(), layout.sample_type);
        if stored != requested {
            return Err(Error::SampleTypeMismatch { stored, requested }.into());
        }
        if whole.len() != layout.shape.len() {
            return Err(Error::ShapeMismatch { stored: whole, given: layout.shape }.into());
        }
        let first = |axis: usize| items(start, whole.len()).map_or(0, |own| own[axis]);
        let ranges = Vec::from_iter(
            (0..whole.len())
                .map(|axis| first(axis)..first(axis).saturating_add(layout.shape[axis])),
        );
        if ranges.iter().zip(&whole).any(|(range, &side)| range.end > side) {
            return Err(invalid(format!(
                "{ranges:?} reaches beyond level {level}, which is {whole:?}"
            )));
        }
        let region = Region::new(level, ranges);
        with_type!(requested, T => {
            let mut view = layout.view_mut::<T>(samples)?;
            if !layout.is_packed {
                view.assign(&reader.read::<T>(&region)?);
                return Ok(());
            }
        });
        let bytes = std::slice::from_raw_parts_mut(samples.cast(), layout.raw_bytes());
        Ok(bindings::read_in_raster_order(reader, &region, bytes)?)
    })
}

#[unsafe(no_mangle)]
extern "C" fn voxwave_reader_close(reader: Option<Box<Reader>>) {
    close(reader);
}
