//! Where results go, in any order and from any thread.

use std::path::Path;
use std::sync::{Mutex, PoisonError};

use crate::Result;
use crate::base::memory::zeros;
use crate::io::archive::body::Scratch;
use crate::stream::Source;

/// Takes values, and the place of the first among all.
pub type Sink<'a> = &'a (dyn Fn(usize, &[f32]) -> Result<()> + Sync);

/// Has `work` fill `bytes`.
pub fn in_memory(bytes: &mut [u8], work: &dyn Fn(Sink<'_>) -> Result<()>) -> Result<()> {
    /// Threads seldom meet in so few.
    const SHARD_BYTES: usize = 1 << 18;
    let shards = Vec::from_iter(bytes.chunks_mut(SHARD_BYTES).map(Mutex::new));
    work(&|first, values| {
        let (mut at, mut rest): (usize, &[u8]) = (4 * first, bytemuck::cast_slice(values));
        while let Some(own) = rest
            .split_off(..rest.len().min(SHARD_BYTES - at % SHARD_BYTES))
            .filter(|own| !own.is_empty())
        {
            let mut shard = shards[at / SHARD_BYTES].lock().unwrap_or_else(PoisonError::into_inner);
            shard[at % SHARD_BYTES..][..own.len()].copy_from_slice(own);
            at += own.len();
        }
        Ok(())
    })
}

/// The `bytes` that `work` makes: in memory if they are a small part of it, and else in an unnamed file in `folder`.
pub fn kept(
    bytes: u64,
    memory: u64,
    folder: &Path,
    work: &dyn Fn(Sink<'_>) -> Result<()>,
) -> Result<Box<dyn Source>> {
    if bytes <= memory / 8 {
        let mut all = zeros(bytes as usize)?;
        return in_memory(&mut all, work).map(|()| Box::new(all) as _);
    }
    let scratch = Scratch::new(folder);
    work(&|first, values| scratch.write_at(4 * first as u64, bytemuck::cast_slice(values)))?;
    Ok(Box::new(scratch))
}
