//! An open stream.

use wasm_bindgen::prelude::*;

use super::description::describe;
use super::host::{File, Thrown, lend, list, object};
use super::windows::{from_numbers, to_numbers};
use crate::Decoder;
use crate::stream::pieces::Piece;
use crate::stream::{Reader, Region};
use crate::volume::{SampleBuffer, Window};

/// A quarter of it is for the frames that were decoded along with others.
const MEMORY: u64 = 256 << 20;

#[wasm_bindgen]
pub struct Stream {
    #[wasm_bindgen(skip)]
    pub reader: Reader,
    samples: SampleBuffer,
}

#[wasm_bindgen]
impl Stream {
    /// The host knows the file by its `number`.
    #[wasm_bindgen(constructor)]
    pub fn new(number: u32, size: f64) -> Result<Self, Thrown> {
        let decoder = Decoder::new().threads(1).memory(MEMORY);
        Ok(Self {
            reader: Reader::with_decoder(File { number, size: size as u64 }, decoder)?,
            samples: SampleBuffer::default(),
        })
    }

    pub fn describe(&self) -> Result<JsValue, Thrown> {
        Ok(describe(&self.reader)?)
    }

    #[wasm_bindgen(js_name = hasAttachment)]
    pub fn has_attachment(&self, name: &str) -> bool {
        self.reader.info().attachment(name).is_some()
    }

    #[wasm_bindgen(js_name = levelShape)]
    pub fn level_shape(&self, level: u32) -> Result<Vec<usize>, Thrown> {
        Ok(self.reader.level_shape(level)?)
    }

    /// The window of a region, whose `ranges` are a start and an end for each axis, as the next method cuts it.
    #[wasm_bindgen(js_name = planRegion)]
    pub fn plan_region(
        &self,
        level: u32,
        ranges: &[usize],
        samples: usize,
    ) -> Result<JsValue, Thrown> {
        let region =
            Region::new(level, ranges.as_chunks().0.iter().map(|&[start, end]| start..end));
        Ok(self.cut(&self.reader.window(&region)?, samples))
    }

    /// Its extent, and its pieces of one brick each, or of about so many `samples`.
    #[wasm_bindgen(js_name = planWindow)]
    pub fn plan_window(&self, window: &[usize], samples: usize) -> JsValue {
        self.cut(&from_numbers(window), samples)
    }

    /// Lends the samples to the host.
    pub fn decode(&mut self, window: &[usize]) -> Result<(), Thrown> {
        self.reader.read_into(&from_numbers(window), &mut self.samples)?;
        lend(self.samples.as_slice().bytes());
        Ok(())
    }
}

impl Stream {
    fn cut(&self, window: &Window, samples: usize) -> JsValue {
        let piece = |Piece { window, place }| {
            object(&[("window", list(to_numbers(&window))), ("place", list(place))])
        };
        let pieces = self.reader.pieces(window, samples).into_iter().map(piece);
        object(&[("extent", list(window.extent())), ("pieces", list(pieces))])
    }
}
