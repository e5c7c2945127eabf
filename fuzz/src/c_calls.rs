//! Calls the C interface as a careless program would: with any numbers, but with pointers to as much
//! memory as those promise. Guards around each buffer show what is written outside it.

use std::ffi::c_void;
use std::ptr::{null, null_mut};

type Handle = *mut c_void;

#[repr(C)]
struct Layout(i32, u32, *const usize, *const isize);
#[repr(C)]
struct Options(usize, i32, i32, f64, u32, i32, *const f64);
#[repr(C)]
struct Source(usize, extern "C" fn(&&[u8], u64, *mut u8, usize) -> i32, *const c_void, u64, usize);

#[allow(improper_ctypes, clashing_extern_declarations)]
unsafe extern "C" {
    fn voxwave_context_open(options: *const [usize; 2], context: *mut Handle) -> i32;
    fn voxwave_context_close(context: Handle);
    fn voxwave_compress_bound(layout: &Layout, options: &Options, bound: &mut usize) -> i32;
    fn voxwave_compress(
        context: Handle,
        samples: *const u8,
        layout: &Layout,
        options: &Options,
        stream: *mut u8,
        capacity: usize,
        size: &mut usize,
    ) -> i32;
    fn voxwave_decompress(
        context: Handle,
        stream: *const u8,
        size: usize,
        out: *mut u8,
        layout: &Layout,
    ) -> i32;
    fn voxwave_info_read(stream: *const u8, size: usize, info: *mut u8) -> i32;
    fn voxwave_reader_open(context: Handle, source: &Source, reader: *mut Handle) -> i32;
    fn voxwave_reader_level_shape(reader: Handle, level: u32, shape: *mut usize) -> i32;
    fn voxwave_reader_read(
        reader: Handle,
        level: u32,
        start: *const usize,
        out: *mut u8,
        layout: &Layout,
    ) -> i32;
    fn voxwave_reader_close(reader: Handle);
    fn voxwave_sample_size(sample_type: i32) -> usize;
}

const SETTINGS_BYTES: usize = 48;
const GUARD: usize = 64;
const UNTOUCHED: u8 = 0xa5;
const MOST_BYTES: usize = 1 << 16;
const TOO_SMALL: i32 = 7;

struct Guarded(Vec<u64>, usize);

impl Guarded {
    fn new(size: usize) -> Self {
        Self(vec![u64::from_ne_bytes([UNTOUCHED; 8]); (size + 2 * GUARD).div_ceil(8)], size)
    }

    fn all(&mut self) -> &mut [u8] {
        // SAFETY: any bytes are numbers.
        unsafe { self.0.align_to_mut().1 }
    }

    fn bytes(&mut self) -> &mut [u8] {
        let size = self.1;
        &mut self.all()[GUARD..][..size]
    }
}

impl Drop for Guarded {
    fn drop(&mut self) {
        self.bytes().fill(UNTOUCHED);
        assert!(self.all().iter().all(|&own| own == UNTOUCHED), "a guard was written");
    }
}

/// A shape, its strides in bytes, and room for all that they reach.
struct Array {
    sample_type: i32,
    shape: Vec<usize>,
    strides: Option<Vec<isize>>,
    room: Guarded,
    first: usize,
}

impl Array {
    fn new(sample_type: i32, shape: Vec<usize>, steps: Option<&[u8]>) -> Option<Self> {
        // SAFETY: it takes any number.
        let size = unsafe { voxwave_sample_size(sample_type) };
        let stride =
            |&step: &u8| isize::from(step as i8) * if step == 1 { 1 } else { size as isize };
        let strides = steps.map(|own| Vec::from_iter(own.iter().map(stride)));
        let packed = shape.iter().try_fold(size, |bytes, &side| bytes.checked_mul(side));
        let packed = packed.filter(|&own| own <= MOST_BYTES)?;
        let reaches = || {
            strides
                .iter()
                .flatten()
                .zip(&shape)
                .map(|(own, &side)| own * (side.clamp(1, MOST_BYTES) as isize - 1))
        };
        let first = reaches().filter(|&own| own < 0).sum::<isize>().unsigned_abs();
        let bytes = if strides.is_some() {
            reaches().map(isize::unsigned_abs).sum::<usize>() + size
        } else {
            packed
        };
        (bytes <= 4 * MOST_BYTES).then(|| Self {
            sample_type,
            shape,
            strides,
            room: Guarded::new(bytes),
            first,
        })
    }

    fn parts(&mut self) -> (*mut u8, Layout) {
        let strides = self.strides.as_ref().map_or(null(), |own| own.as_ptr());
        let layout =
            Layout(self.sample_type, self.shape.len() as u32, self.shape.as_ptr(), strides);
        (self.room.bytes().as_mut_ptr().wrapping_add(self.first), layout)
    }
}

/// The input is some bytes of settings, and then a stream or samples.
pub fn call_all(data: &[u8]) {
    let Some((settings, rest)) = data.split_first_chunk::<SETTINGS_BYTES>() else { return };
    voxwave_fuzz::lower_limits();
    let mut context = null_mut();
    // SAFETY: each pointer is to as much as the header asks.
    unsafe {
        assert_eq!(voxwave_context_open(&[16, 1 << 32], &mut context), 0);
        if settings[0] & 1 == 0 {
            compress(context, settings, rest);
        } else {
            let mut stream = rest.to_vec();
            voxwave_fuzz::reseal::reseal(&mut stream);
            read(context, settings, &stream);
        }
        voxwave_context_close(context);
    }
}

fn steps(settings: &[u8; SETTINGS_BYTES]) -> Option<&[u8]> {
    (settings[0] & 2 != 0).then_some(&settings[20..30])
}

unsafe fn compress(context: Handle, settings: &[u8; SETTINGS_BYTES], samples: &[u8]) -> Option<()> {
    let &[flags, sample_type, axes, mode, coder, effort, channels, grown, room, ..] = settings;
    let shape = Vec::from_iter(
        settings[10..][..usize::from(axes % 10)].iter().map(|&own| usize::from(own % 40)),
    );
    let [setting, fill] =
        [32, 40].map(|at| f64::from_le_bytes(settings[at..][..8].try_into().unwrap()));
    let mut array = Array::new(sample_type.into(), shape, steps(settings))?;
    array.room.bytes().iter_mut().zip(samples.iter().cycle()).for_each(|(own, &byte)| *own = byte);
    let fill = if flags & 4 == 0 { null() } else { &raw const fill };
    let struct_size = size_of::<Options>() - usize::from(grown).min(size_of::<Options>());
    let options = Options(
        struct_size,
        mode.into(),
        coder.into(),
        setting,
        effort.into(),
        channels.into(),
        fill,
    );
    let ((first, layout), mut bound, mut size) = (array.parts(), 0, 0);
    // SAFETY: each pointer is to as much as the header asks.
    unsafe {
        (voxwave_compress_bound(&layout, &options, &mut bound) == 0).then_some(())?;
        let capacity = if flags & 8 == 0 { bound } else { room.into() };
        let mut stream = Guarded::new(capacity);
        let status = voxwave_compress(
            context,
            first,
            &layout,
            &options,
            stream.bytes().as_mut_ptr(),
            capacity,
            &mut size,
        );
        assert!(
            size <= bound && (status == TOO_SMALL) == (size > capacity),
            "{size} of {bound} bytes"
        );
        (status == 0).then_some(())?;
        let mut back = Array::new(array.sample_type, array.shape.clone(), None)?;
        let (out, packed) = back.parts();
        assert_eq!(voxwave_decompress(context, stream.bytes().as_ptr(), size, out, &packed), 0);
        assert!(
            mode != 0 || flags & 2 != 0 || back.room.bytes() == array.room.bytes(),
            "samples were lost"
        );
    }
    Some(())
}

extern "C" fn read_from(stream: &&[u8], offset: u64, out: *mut u8, count: usize) -> i32 {
    // SAFETY: the library has promised the room. The slice checks that it asks only for what there is.
    unsafe { out.copy_from(stream[offset as usize..][..count].as_ptr(), count) };
    0
}

unsafe fn read(context: Handle, settings: &[u8; SETTINGS_BYTES], stream: &[u8]) -> Option<()> {
    let &[flags, _, _, level, info_bytes, ..] = settings;
    let mut info = Guarded::new(8 + 4 * usize::from(info_bytes));
    let claimed = info.bytes().len();
    info.bytes()[..8].copy_from_slice(&claimed.to_ne_bytes());
    let source =
        Source(size_of::<Source>(), read_from, (&raw const stream).cast(), stream.len() as u64, 1);
    let (mut reader, mut whole) = (null_mut(), [0; 8]);
    // SAFETY: each pointer is to as much as the header asks.
    unsafe {
        (voxwave_info_read(stream.as_ptr(), stream.len(), info.bytes().as_mut_ptr()) == 0)
            .then_some(())?;
        let [sample_type, axes] = *info.bytes().get(12..20)?.as_chunks().0 else { return None };
        let (sample_type, axes) =
            (i32::from_ne_bytes(sample_type), u32::from_ne_bytes(axes) as usize);
        (voxwave_reader_open(context, &source, &mut reader) == 0).then_some(())?;
        if voxwave_reader_level_shape(reader, level.into(), whole.as_mut_ptr()) == 0 {
            let start: [usize; 8] =
                std::array::from_fn(|axis| (settings[10 + axis] as i8) as usize);
            let rest = |axis: usize| {
                whole[axis].wrapping_sub(start[axis]).wrapping_sub(settings[30 + axis].into())
            };
            if let Some(mut array) =
                Array::new(sample_type, (0..axes).map(rest).collect(), steps(settings))
            {
                let (out, layout) = array.parts();
                voxwave_reader_read(
                    reader,
                    level.into(),
                    if flags & 4 == 0 { start.as_ptr() } else { null() },
                    out,
                    &layout,
                );
                voxwave_decompress(context, stream.as_ptr(), stream.len(), out, &layout);
            }
        }
        voxwave_reader_close(reader);
    }
    Some(())
}
