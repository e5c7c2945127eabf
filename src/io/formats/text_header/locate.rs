//! Finds the samples of a text header without loading them.

use std::io::BufRead;
use std::sync::Arc;

use super::header::{SLACK, too_many, wrapping};
use super::read::{Dialect, Files, parse};
use super::{Encoding, Header};
use crate::Result;
use crate::format::container::read_range;
use crate::io::archive::body::{Cursor, Joined, Scratch, Stretch};
use crate::io::archive::plain;
use crate::io::archive::source::SourceFile;
use crate::io::formats::description::LargeFile;
use crate::io::image::Contents;
use crate::stream::Source;

/// Compressed samples are unpacked into a scratch file. Numbers in text are left to be loaded.
pub fn locate(
    dialect: &Dialect,
    large: &mut LargeFile<'_>,
    beginning: SourceFile,
) -> Result<Option<Contents>> {
    let Some(header) = header(dialect, large, &beginning)? else { return Ok(None) };
    let is_unwanted = large.is_to_be_loaded && matches!(header.encoding, Encoding::Packed(_));
    if is_unwanted || header.encoding.is_text() || !large.is_large(header.layout.raw_bytes()) {
        return Ok(None);
    }
    let (limits, scratch) = (&large.budget.limits, Scratch::new(&large.budget.scratch));
    header.layout.check(limits)?;
    let file =
        SourceFile { body: Some(large.file.clone()), ..beginning }.gunzipped_into(&scratch)?;
    let mut own =
        Files::open(header, file, SourceFile::closed, |file| file.gunzipped_into(&scratch))?;
    if own.are_plain() {
        own.find_runs()?;
        return Ok(Some(own.into_contents(dialect)));
    }
    let stored = Vec::from_iter(own.files[own.first..].iter_mut().map(SourceFile::shared));
    limits.check_expansion(
        own.header.layout.raw_bytes(),
        stored.iter().map(|own| own.size() as usize).sum(),
    )?;
    let needed = own.share * own.header.layout.sample_type().size();
    let unpacked =
        stored.into_iter().map(|file| unpack(&own.header, file, own.start, needed, &scratch));
    let mut parts = unpacked.collect::<Result<Vec<_>>>()?;
    let holder = own.rewrite(dialect)?;
    parts.insert(0, Stretch { start: 0, size: holder.bytes.len() as u64, whole: holder.shared() });
    holder.body = Some(Arc::new(Joined::new(parts)));
    Ok(Some(own.into_contents(dialect)))
}

/// `None` if it cannot be read from the file's first megabytes.
fn header(
    dialect: &Dialect,
    large: &LargeFile<'_>,
    beginning: &SourceFile,
) -> Result<Option<Header>> {
    const LONGEST: u64 = 4 << 20;
    let parsed = |bytes: &[u8], is_whole: bool| {
        parse(dialect, bytes)
            .ok()
            .filter(|own| is_whole || own.data_names.is_empty() && own.end < bytes.len())
    };
    let size = large.file.size();
    Ok(match parsed(&beginning.bytes, false) {
        None if !beginning.was_gzipped => {
            parsed(&read_range(&*large.file, 0..size.min(LONGEST))?, size <= LONGEST)
        }
        header => header,
    })
}

/// The `needed` bytes of samples in one file.
fn unpack(
    header: &Header,
    file: Arc<dyn Source>,
    start: usize,
    needed: usize,
    scratch: &Arc<Scratch>,
) -> Result<Stretch> {
    let start = header.after_lines(&*file, start)? as u64;
    let mut plain = Stretch { start, size: file.size() - start, whole: file.clone() };
    if let Encoding::Packed(stream) = header.encoding {
        let (packed, limit) =
            (&mut Cursor::at(&*file, start), (needed + SLACK + header.skip(SLACK, SLACK)) as u64);
        let stream = wrapping(stream, packed.fill_buf()?);
        plain = scratch.append(|out| stream.decode_to(packed, limit, out).map(drop))?;
        if plain.size == limit {
            return Err(too_many());
        }
    }
    let skipped = header.skip(plain.size as usize, needed) as u64;
    match plain.size - skipped {
        found if found < needed as u64 => Err(plain::too_short(needed as u64, found as usize)),
        _ => Ok(Stretch { start: plain.start + skipped, size: needed as u64, whole: plain.whole }),
    }
}
