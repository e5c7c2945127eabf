//! Writes groups, datasets and attributes.

use std::cell::RefCell;
use std::collections::HashMap;
use std::path::Path;

use rust_hdf5::{DatatypeMessage, H5Dataset, H5File, H5Group, VarLenUnicode};

use super::blocks::widened;
use super::netcdf4::DIMENSION_ID;
use super::types::{explain, stored_as};
use crate::io::annotations::{
    Attributes, FILL_VALUE, Kind, Value, Values, Variable, base_name, group_of,
};
use crate::io::tiles::{Layers, Samples, in_pieces};
use crate::{Result, SampleType};

pub struct Writer {
    file: H5File,
    groups: RefCell<HashMap<String, H5Group>>,
    /// netCDF has characters for text, and an array for a single number. h5py has neither.
    is_netcdf: bool,
}

/// Runs `$body` with `$numbers` as a slice of their type. Half floats have none there.
macro_rules! with_numbers {
    ($kind:expr, $bytes:expr, $numbers:ident: $type:ident => $body:expr) => {
        with_numbers!($kind, $bytes, $numbers: $type => $body; U8 u8, I8 i8, U16 u16, I16 i16, U32 u32, I32 i32, U64 u64, I64 i64, F32 f32)
    };
    ($kind:expr, $bytes:expr, $numbers:ident: $type:ident => $body:expr; $($variant:ident $own:ty),*) => {
        match $kind {
            $(SampleType::$variant => {
                type $type = $own;
                let $numbers = bytemuck::pod_collect_to_vec::<u8, $type>($bytes);
                $body
            })*
            kind => {
                type $type = f64;
                let $numbers = Value::Numbers(kind, $bytes.clone()).reals();
                $body
            }
        }
    };
}

impl Writer {
    pub fn create(path: &Path, is_netcdf: bool) -> Result<Self> {
        let file = H5File::options()
            .no_locking()
            .track_order(true)
            .track_times(false)
            .create(path)
            .map_err(explain)?;
        Ok(Self { file, groups: RefCell::default(), is_netcdf })
    }

    pub fn finish(self) -> Result<()> {
        drop(self.groups);
        self.file.close_no_sync().map_err(explain)
    }

    fn in_group<T>(
        &self,
        path: &str,
        work: impl FnOnce(&H5Group) -> rust_hdf5::Result<T>,
    ) -> Result<T> {
        let mut missing = Vec::from_iter(std::iter::successors(Some(path), |own| {
            (!own.is_empty()).then(|| group_of(own))
        }));
        let groups = &mut *self.groups.borrow_mut();
        missing.retain(|own| !groups.contains_key(*own));
        for own in missing.into_iter().rev() {
            let group = match own {
                "" => self.file.root_group(),
                _ => groups[group_of(own)].create_group(base_name(own)).map_err(explain)?,
            };
            groups.insert(own.into(), group);
        }
        work(&groups[path]).map_err(explain)
    }

    fn characters(text: &str) -> (DatatypeMessage, Vec<u8>) {
        let bytes = if text.is_empty() { vec![0] } else { text.as_bytes().to_vec() };
        (DatatypeMessage::fixed_string(bytes.len() as u32), bytes)
    }

    fn is_scalar(&self, name: &str, count: usize) -> bool {
        count == 1 && (!self.is_netcdf || name == DIMENSION_ID)
    }

    pub fn group(&self, path: &str, attributes: &Attributes) -> Result<()> {
        self.in_group(path, |group| {
            attributes.0.iter().filter(|own| !own.0.is_empty()).try_for_each(|(name, value)| match value {
                Value::Text(text) | Value::Json(text) if self.is_netcdf => {
                    let (stored, bytes) = Self::characters(text);
                    group.set_attr_typed(name, stored, bytes)
                }
                Value::Text(text) | Value::Json(text) => group.set_attr_string(name, text),
                Value::Texts(texts) => group.set_attr_string_array(name, &Vec::from_iter(texts.iter().map(String::as_str))),
                Value::Numbers(kind, bytes) => with_numbers!(*kind, bytes, numbers: T => match *numbers {
                    [only] if self.is_scalar(name, 1) => group.set_attr_numeric::<T>(name, &only),
                    _ => group.set_attr_array_numeric::<T>(name, &numbers),
                }),
            })
        })
    }

    fn annotate(&self, dataset: &H5Dataset, attributes: &Attributes) -> rust_hdf5::Result<()> {
        attributes.0.iter().filter(|own| !own.0.is_empty()).try_for_each(|(name, value)| match value {
            Value::Text(text) | Value::Json(text) if self.is_netcdf => {
                let (stored, bytes) = Self::characters(text);
                dataset.set_attr_typed(name, stored, bytes)
            }
            Value::Text(text) | Value::Json(text) => dataset.new_attr::<VarLenUnicode>().shape(()).create(name)?.write_string(text),
            Value::Texts(texts) => {
                let attribute = dataset.new_attr::<VarLenUnicode>().shape([texts.len() as u64]).create(name)?;
                attribute.write_string_array(&Vec::from_iter(texts.iter().map(String::as_str)))
            }
            Value::Numbers(kind, bytes) => with_numbers!(*kind, bytes, numbers: T => {
                let shape = Vec::from_iter((!self.is_scalar(name, numbers.len())).then_some(numbers.len() as u64));
                dataset.new_attr::<T>().shape(shape).create(name)?.write_array(&numbers)
            }),
        })
    }

    pub fn companion(&self, variable: &Variable, values: &Values) -> Result<H5Dataset> {
        let strings = match values {
            Values::Bytes(bytes) => {
                return self.dataset(variable, Some(&|out| Ok(out.write_all(bytes)?)));
            }
            Values::Strings(strings) => Vec::from_iter(strings.iter().map(String::as_str)),
        };
        let shape = Vec::from_iter(variable.dimensions.iter().map(|own| own.length as u64));
        self.in_group(group_of(&variable.name), |group| {
            let dataset =
                group.write_vlen_strings_nd(base_name(&variable.name), &strings, &shape)?;
            self.annotate(&dataset, &variable.attributes).map(|()| dataset)
        })
    }

    /// It is uncompressed, and in chunks if it is large or can grow.
    pub fn dataset(&self, variable: &Variable, samples: Option<Samples<'_>>) -> Result<H5Dataset> {
        let (dimensions, kind) =
            (variable.own_dimensions(), variable.kind.stored_type().unwrap_or(SampleType::U8));
        let shape = Vec::from_iter(dimensions.iter().map(|own| own.length));
        let item_bytes = kind.size() * (1 + usize::from(matches!(variable.kind, Kind::Complex(_))));
        let chunk = widened(vec![1; shape.len()], &shape, item_bytes);
        let is_chunked = dimensions.iter().any(|own| own.is_unlimited)
            || samples.is_some() && variable.count() > 0 && chunk != shape;
        let wide = |sides: &[usize]| Vec::from_iter(sides.iter().map(|&side| side as u64));
        let dataset = self.in_group(group_of(&variable.name), |group| {
            let mut builder = group.new_dataset::<u8>().datatype(stored_as(&variable.kind));
            builder = if shape.is_empty() { builder.scalar() } else { builder.shape(wide(&shape)) };
            if is_chunked {
                let most = Vec::from_iter(
                    dimensions.iter().map(|own| (!own.is_unlimited).then_some(own.length as u64)),
                );
                builder = builder.chunk(&wide(&chunk)).max_shape(&most);
            }
            if let Some(Value::Numbers(own, bytes)) = variable.attributes.get(FILL_VALUE)
                && (*own, bytes.len()) == (kind, item_bytes)
            {
                builder = builder.fill_value_bytes(bytes);
            }
            let dataset = builder.create(base_name(&variable.name))?;
            self.annotate(&dataset, &variable.attributes).map(|()| dataset)
        })?;
        let chunk_bytes = chunk.iter().product::<usize>() * item_bytes;
        match samples.filter(|_| variable.count() > 0) {
            Some(samples) if is_chunked => {
                let layers = Layers { shape: &shape, chunk: &chunk, item_bytes };
                layers
                    .writer(|ranges, bytes| {
                        let position = Vec::from_iter(
                            ranges
                                .iter()
                                .zip(&chunk)
                                .map(|(range, side)| (range.start / side) as u64),
                        );
                        let padded = (bytes.len() < chunk_bytes)
                            .then(|| [bytes, &vec![0; chunk_bytes - bytes.len()]].concat());
                        dataset
                            .write_chunk_at(&position, padded.as_deref().unwrap_or(bytes))
                            .map_err(explain)
                    })
                    .take_all(samples)?;
                // An unlimited dimension has grown to the end of its last chunk.
                dataset.set_extent(&wide(&shape)).map_err(explain)?;
            }
            Some(samples) => in_pieces(samples, chunk_bytes, |bytes| {
                dataset.write_raw_bytes(bytes).map_err(explain)
            })?,
            None => {}
        }
        Ok(dataset)
    }
}
