//! The few functions of HDF5 that the filter needs, as all versions from 1.10 on have them.

#![allow(unsafe_code)]

use std::ffi::{CString, c_char, c_int, c_uint, c_void};
use std::ptr::null_mut;

use libloading::Library;
use voxwave::{Error, Result};

pub type Id = i64;

const MOST_AXES: usize = 32;
const MOST_NUMBERS: usize = 32;
const INTEGER: c_int = 0;
const FLOAT: c_int = 1;
const LITTLE_ENDIAN: c_int = 0;
const BIG_ENDIAN: c_int = 1;
const NO_FILL_VALUE: c_int = 0;
const NEVER_FILL: c_int = 1;
const DEFAULT_ERROR_STACK: Id = 0;

pub enum Class {
    Signed,
    Unsigned,
    /// As IEEE 754 has them.
    Float,
    Other,
}

pub struct Filter {
    pub id: c_int,
    flags: c_uint,
    pub numbers: Vec<u32>,
}

pub struct Hdf5(Library);

/// Calls a function that returns a negative number when it fails.
macro_rules! call {
    ($hdf5:expr, $name:ident($($argument:expr => $kind:ty),*) -> $result:ty) => {{
        let failure = || Error::Io(std::io::Error::other(concat!(stringify!($name), " has failed")));
        // SAFETY: the signature is that of HDF5's header, and every pointer has the room that it asks for.
        let result = unsafe {
            let function = $hdf5.0.get::<unsafe extern "C" fn($($kind),*) -> $result>(concat!(stringify!($name), "\0").as_bytes());
            function.map(|function| function($($argument),*))
        };
        result.ok().filter(|&result| result >= 0).ok_or_else(failure)
    }};
}

impl Hdf5 {
    pub fn calling() -> Result<Self> {
        let hidden =
            || Error::Unsupported("a program that does not export HDF5's functions".into());
        crate::caller::find().map(Self).ok_or_else(hidden)
    }

    /// Puts a message on its stack of errors. From 2.0 on, HDF5 takes none while a chunk is coded.
    pub fn report(&self, message: &str) -> Option<()> {
        type Push = unsafe extern "C" fn(
            Id,
            *const c_char,
            *const c_char,
            c_uint,
            Id,
            Id,
            Id,
            *const c_char,
            ...
        ) -> c_int;
        let message = CString::new(message).ok()?;
        // SAFETY: these are HDF5's own identifiers and signature, and the format has one string.
        unsafe {
            let id = |name: &[u8]| self.0.get::<*const Id>(name).ok().map(|own| **own);
            let (class, major, minor) =
                (id(b"H5E_ERR_CLS_g\0")?, id(b"H5E_PLINE_g\0")?, id(b"H5E_CALLBACK_g\0")?);
            let (push, name) = (self.0.get::<Push>(b"H5Epush2\0").ok()?, c"voxwave".as_ptr());
            push(
                DEFAULT_ERROR_STACK,
                name,
                name,
                0,
                class,
                major,
                minor,
                c"%s".as_ptr(),
                message.as_ptr(),
            );
        }
        call!(self, H5Eget_num(DEFAULT_ERROR_STACK => Id) -> isize)
            .ok()
            .filter(|&count| count > 0)
            .map(drop)
    }

    /// In the order in which they run when a chunk is written.
    pub fn filters(&self, properties: Id) -> Result<Vec<Filter>> {
        let filter = |index: c_int| {
            let (mut flags, mut count, mut numbers) = (0, MOST_NUMBERS, vec![0; MOST_NUMBERS]);
            let id = call!(self, H5Pget_filter2(
                properties => Id, index as c_uint => c_uint, &mut flags => *mut c_uint, &mut count => *mut usize,
                numbers.as_mut_ptr() => *mut c_uint, 0 => usize, null_mut() => *mut c_char, null_mut() => *mut c_uint
            ) -> c_int)?;
            numbers.truncate(count);
            Ok(Filter { id, flags, numbers })
        };
        (0..call!(self, H5Pget_nfilters(properties => Id) -> c_int)?).map(filter).collect()
    }

    pub fn set_numbers(&self, properties: Id, filter: &Filter, numbers: &[u32]) -> Result<()> {
        call!(self, H5Pmodify_filter(
            properties => Id, filter.id => c_int, filter.flags => c_uint,
            numbers.len() => usize, numbers.as_ptr() => *const c_uint
        ) -> c_int)
        .map(drop)
    }

    pub fn chunk_shape(&self, properties: Id) -> Result<Vec<usize>> {
        let mut sides = [0; MOST_AXES];
        let count = call!(self, H5Pget_chunk(
            properties => Id, MOST_AXES as c_int => c_int, sides.as_mut_ptr() => *mut u64
        ) -> c_int)?;
        Ok(sides.iter().take(count as usize).map(|&side| side as usize).collect())
    }

    /// In the dataset's type, which has `size` bytes. It is zeros if there is none.
    pub fn fill_value(&self, properties: Id, datatype: Id, size: usize) -> Result<Vec<u8>> {
        let (mut status, mut value) = (0, vec![0; size]);
        call!(self, H5Pfill_value_defined(properties => Id, &mut status => *mut c_int) -> c_int)?;
        if status != NO_FILL_VALUE {
            call!(self, H5Pget_fill_value(properties => Id, datatype => Id, value.as_mut_ptr().cast() => *mut c_void) -> c_int)?;
        }
        Ok(value)
    }

    pub fn never_fills(&self, properties: Id) -> Result<bool> {
        let mut time = 0;
        call!(self, H5Pget_fill_time(properties => Id, &mut time => *mut c_int) -> c_int)?;
        Ok(time == NEVER_FILL)
    }

    pub fn size_of(&self, datatype: Id) -> Result<usize> {
        Ok(call!(self, H5Tget_size(datatype => Id) -> isize)? as usize)
    }

    pub fn is_big_endian(&self, datatype: Id) -> Result<bool> {
        Ok(self.order_of(datatype)? == BIG_ENDIAN)
    }

    fn order_of(&self, datatype: Id) -> Result<c_int> {
        call!(self, H5Tget_order(datatype => Id) -> c_int)
    }

    /// Numbers that do not fill their bytes, or have an unusual layout, are [`Class::Other`].
    pub fn class_of(&self, datatype: Id) -> Result<Class> {
        let (class, bits) =
            (call!(self, H5Tget_class(datatype => Id) -> c_int)?, 8 * self.size_of(datatype)?);
        if ![INTEGER, FLOAT].contains(&class)
            || ![LITTLE_ENDIAN, BIG_ENDIAN].contains(&self.order_of(datatype)?)
            || call!(self, H5Tget_precision(datatype => Id) -> isize)? as usize != bits
        {
            return Ok(Class::Other);
        }
        if class == INTEGER {
            let is_signed = call!(self, H5Tget_sign(datatype => Id) -> c_int)? != 0;
            return Ok(if is_signed { Class::Signed } else { Class::Unsigned });
        }
        let mut fields = [0usize; 5];
        let [sign, exponent, exponent_bits, mantissa, mantissa_bits] = fields.each_mut();
        call!(self, H5Tget_fields(
            datatype => Id, sign => *mut usize, exponent => *mut usize, exponent_bits => *mut usize,
            mantissa => *mut usize, mantissa_bits => *mut usize
        ) -> c_int)?;
        let bias = call!(self, H5Tget_ebias(datatype => Id) -> isize)?;
        let usual =
            [([15, 10, 5, 0, 10], 15), ([31, 23, 8, 0, 23], 127), ([63, 52, 11, 0, 52], 1023)];
        Ok(if usual.contains(&(fields, bias)) && fields[0] + 1 == bits {
            Class::Float
        } else {
            Class::Other
        })
    }
}
