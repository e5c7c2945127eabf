//! What web/src/host.ts does for the bindings.

use std::io::{self, ErrorKind};

use js_sys::{Array, Object, Reflect};
use wasm_bindgen::prelude::*;

use crate::stream::Source;
use crate::{Error, Result};

#[wasm_bindgen(raw_module = "./host.js")]
extern "C" {
    #[wasm_bindgen(js_name = readAt)]
    fn read_at(file: u32, offset: f64, out: &mut [u8]) -> bool;

    pub fn lend(bytes: &[u8]);

    fn failure(code: &str, message: &str) -> JsValue;
}

pub struct File {
    pub number: u32,
    pub size: u64,
}

impl Source for File {
    fn size(&self) -> u64 {
        self.size
    }

    fn read_at(&self, offset: u64, out: &mut [u8]) -> Result<()> {
        let is_here = out.is_empty() || read_at(self.number, offset as f64, out);
        is_here.then_some(()).ok_or_else(|| io::Error::from(ErrorKind::WouldBlock).into())
    }

    /// So that one attempt names all the ranges that are missing.
    fn concurrency(&self) -> usize {
        usize::MAX
    }
}

/// An error for the script.
pub struct Thrown(JsValue);

impl From<Error> for Thrown {
    fn from(error: Error) -> Self {
        let code = match error {
            Error::NotVoxwave => "not-voxwave",
            Error::Truncated(_) | Error::Damaged(_) | Error::Io(_) => "damaged",
            Error::Unsupported(_) | Error::LimitExceeded { .. } => "unsupported",
            Error::OutOfMemory { .. } => "memory",
            Error::NoAdapter(_) | Error::Gpu(_) => "gpu",
            _ => "invalid",
        };
        Self(failure(code, &error.to_string()))
    }
}

impl From<Thrown> for JsValue {
    fn from(thrown: Thrown) -> Self {
        thrown.0
    }
}

pub fn object(fields: &[(&str, JsValue)]) -> JsValue {
    let object = Object::new();
    for (key, value) in fields {
        // A new plain object takes any key.
        let _ = Reflect::set(&object, &JsValue::from_str(key), value);
    }
    object.into()
}

pub fn list<T: Into<JsValue>>(items: impl IntoIterator<Item = T>) -> JsValue {
    Array::from_iter(items.into_iter().map(Into::into)).into()
}

pub fn nullable<T: Into<JsValue>>(value: Option<T>) -> JsValue {
    value.map_or(JsValue::NULL, Into::into)
}
