//! Faults that only the device can see.

use wgpu::CommandEncoder;

use super::Passes;
use crate::gpu::Buffer;
use crate::{Error, Result};

/// The flags of a [`Status`].
#[derive(Clone, Copy)]
pub enum Fault {
    HuffmanEncode,
    HuffmanDecode,
    Runs,
    Trees,
}

const MESSAGES: [&str; 4] = [
    "a symbol has no codeword in the Huffman table, or the coded bits outgrow a buffer",
    "a block of Huffman codewords does not end where it should",
    "the runs do not fit the length of their sequence",
    "a group of elements does not end where it should",
];

/// Where passes note bad input that they find on the device. One serves any number of passes,
/// whose outputs mean nothing unless [`Passes::check`] then succeeds.
#[derive(Debug)]
pub struct Status {
    pub(super) flags: Buffer<u32>,
}

impl Passes {
    /// A status with no faults.
    pub fn status(&self) -> Status {
        Status { flags: self.gpu.recorder().zeros(MESSAGES.len()) }
    }

    /// Submits what `encoder` holds, waits, and reports any fault that `status` has noted.
    pub fn check(&self, encoder: &mut CommandEncoder, status: &Status) -> Result<()> {
        match self.read(encoder, &status.flags)?.iter().position(|&flag| flag != 0) {
            None => Ok(()),
            Some(fault) if fault == Fault::HuffmanEncode as usize => {
                Err(Error::InvalidSetting(MESSAGES[fault].into()))
            }
            Some(fault) => Err(Error::damaged(MESSAGES[fault])),
        }
    }
}
