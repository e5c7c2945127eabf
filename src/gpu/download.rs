//! Submits passes, and lends the host their results where they lie.

use std::fmt::Display;
use std::ops::{Index, RangeTo};
use std::sync::mpsc;

use super::{Buffer, Gpu, Recorder};
use crate::{Error, Result};

/// The contents of some buffers, in a mapped staging buffer.
pub struct Download {
    gpu: Gpu,
    staging: Option<Buffer<u32>>,
    /// The first item of each, and the end of the last.
    bounds: Vec<usize>,
}

/// Those contents, by the buffers' numbers. Destroying a device panics while it has a view, so
/// none is held across a call of the user's code.
pub struct View<'a> {
    bytes: wgpu::BufferView,
    bounds: &'a [usize],
}

impl Gpu {
    /// Submits the recorded passes, waits once, and returns the contents of `buffers`.
    pub(crate) fn run<const N: usize>(
        &self,
        recorder: Recorder<'_>,
        buffers: [&Buffer<u32>; N],
    ) -> Result<[Vec<u32>; N]> {
        let download = self.download(recorder, &buffers)?;
        let view = download.view()?;
        Ok(std::array::from_fn(|number| view[number].to_vec()))
    }

    /// As [`run`](Self::run), with no copy.
    pub(crate) fn download(
        &self,
        recorder: Recorder<'_>,
        buffers: &[&Buffer<u32>],
    ) -> Result<Download> {
        let mut encoder = recorder.into_whole_encoder()?;
        let staging = self.staging(buffers.iter().map(|buffer| buffer.len()).sum());
        let mut bounds = vec![0];
        for (number, buffer) in buffers.iter().enumerate() {
            let offset = 4 * bounds[number] as u64;
            encoder.copy_buffer_to_buffer(buffer.raw(), 0, staging.raw(), offset, buffer.bytes());
            bounds.push(bounds[number] + buffer.len());
        }
        self.count_wait(staging.bytes());
        let submission = self.submit(encoder);

        let (sender, receiver) = mpsc::channel();
        staging.raw().map_async(wgpu::MapMode::Read, mapped(&staging), move |result| {
            drop(sender.send(result))
        });
        let wait = wgpu::PollType::Wait { submission_index: submission, timeout: None };
        let map = || {
            self.device().poll(wait).map_err(|error| self.failure(&error))?;
            let answer = receiver.recv().map_err(|error| self.failure(&error))?;
            answer.map_err(|error| self.failure(&error))
        };
        match self.host(1).uncounted(map) {
            Ok(()) => Ok(Download { gpu: self.clone(), staging: Some(staging), bounds }),
            Err(error) => {
                staging.discard();
                Err(error)
            }
        }
    }

    fn failure(&self, error: &dyn Display) -> Error {
        Error::Gpu(format!("{}: {error}", self.info().name))
    }
}

fn mapped(staging: &Buffer<u32>) -> RangeTo<u64> {
    ..staging.bytes().max(4)
}

impl Download {
    /// Fails once the device is lost.
    pub fn view(&self) -> Result<View<'_>> {
        let staging = self.staging.as_ref().expect("only dropping takes it");
        let bytes = staging.raw().get_mapped_range(mapped(staging));
        Ok(View { bytes: bytes.map_err(|error| self.gpu.failure(&error))?, bounds: &self.bounds })
    }
}

impl Index<usize> for View<'_> {
    type Output = [u32];

    fn index(&self, number: usize) -> &[u32] {
        &bytemuck::cast_slice(&self.bytes[..])[self.bounds[number]..self.bounds[number + 1]]
    }
}

impl Drop for Download {
    fn drop(&mut self) {
        let Some(staging) = self.staging.take() else { return };
        let unmap = || {
            staging.raw().unmap();
            Ok(())
        };
        if self.gpu.guarded(unmap).is_err() {
            staging.discard();
        }
    }
}
