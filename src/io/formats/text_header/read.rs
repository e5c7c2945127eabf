//! Reads the samples that a text header describes.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use super::{Encoding, Header, data_files, lines};
use crate::base::Limits;
use crate::io::archive::plain;
use crate::io::archive::run::{Run, axes_of, index_at, permuted};
use crate::io::archive::source::{GZIP_MAGIC, SourceFile};
use crate::io::compression::Stream;
use crate::io::image::{Contents, Image, Notes};
use crate::io::name;
use crate::{AnyArray, Error, Result};

/// What sets one format with such a header apart.
pub struct Dialect {
    /// The usual extensions, with the samples attached and in other files.
    pub attached: &'static str,
    pub detached: &'static str,
    pub parse: fn(&[u8]) -> Result<Header>,
    /// The line that ends a header, and names its data file if it has one.
    pub place_line: fn(Option<&Path>) -> Result<Vec<u8>>,
}

/// Those of a new header and its data file.
pub fn names(given: &Path) -> (PathBuf, PathBuf) {
    (given.to_owned(), name::without_gz(given).with_extension("raw"))
}

fn parse(dialect: &Dialect, bytes: &[u8]) -> Result<Header> {
    let text = lines::without_utf16(bytes);
    let header = (dialect.parse)(&text)?;
    if header.data_names.is_empty() && !header.encoding.is_text() && matches!(text, Cow::Owned(_)) {
        return Err(Error::Unsupported(
            "binary samples attached to a UTF-16 header; save it as UTF-8".into(),
        ));
    }
    Ok(header)
}

/// The data files of the header at `path`.
pub fn companions(dialect: &Dialect, path: &Path) -> Result<Vec<PathBuf>> {
    let header = parse(dialect, &SourceFile::load(path)?.bytes)?;
    Ok(header.data_names.iter().map(|own| data_files::locate(path, own)).collect())
}

pub fn read(dialect: &Dialect, file: SourceFile, limits: &Limits) -> Result<Image> {
    let mut header = parse(dialect, &file.bytes)?;
    header.layout.check(limits)?;
    let (is_detached, path) = (!header.data_names.is_empty(), file.path.clone());
    let mut files = vec![file];
    for own in &header.data_names {
        let data = SourceFile::load_companion(&data_files::locate(&path, own))?;
        files.push(data.named_within(path.parent().unwrap_or(Path::new(""))));
    }
    let (first, start) = if is_detached { (1, 0) } else { (0, header.end) };
    let is_inside = files[1..].iter().all(|file| name::to_inner_path(&file.name).is_ok());
    if header.encoding == Encoding::Packed(Stream::Gzip)
        && is_detached
        && header.skipped_lines == 0
        && is_inside
        && files[1..].iter().all(|file| file.bytes.starts_with(GZIP_MAGIC))
    {
        let data = files.split_off(1).into_iter().map(SourceFile::gunzipped);
        files.extend(data.collect::<Result<Vec<_>>>()?);
        header.encoding = Encoding::Raw;
    }
    let (count, total) = (files.len() - first, header.layout.shape().iter().product::<usize>());
    if total % count != 0 {
        return Err(Error::damaged(format!(
            "{total} samples do not divide among {count} data files"
        )));
    }
    let (share, sample_type) = (total / count, header.layout.sample_type());
    let (mut notes, mut plain) = (Notes::default(), Vec::new());
    for (number, file) in files[first..].iter_mut().enumerate() {
        let stored = if header.encoding.is_text() {
            lines::without_utf16(&file.bytes)
        } else {
            (&file.bytes).into()
        };
        let skipped =
            stored[start..].split_inclusive(|&byte| byte == b'\n').take(header.skipped_lines);
        let start = start + skipped.map(<[u8]>::len).sum::<usize>();
        if header.encoding == Encoding::Raw && is_inside {
            let offset = start + header.skip(file.bytes.len() - start, share * sample_type.size());
            file.runs.push((offset, share_run(&header, number, share)?));
        } else {
            plain.extend(header.decode(&stored[start..], share, limits)?);
        }
    }
    let stored_format = if is_detached { dialect.detached } else { dialect.attached };
    let is_packed = matches!(header.encoding, Encoding::Packed(_));
    if is_packed || !is_inside {
        if let Encoding::Packed(stream) = header.encoding {
            notes.add_compression(stream.name());
        } else {
            notes.differences.insert("its data lies outside the header's folder; it comes back beside the header, which will say so".into());
        }
        let (_, data_name) = names(Path::new(path.file_name().unwrap_or_default()));
        let place = (dialect.place_line)(is_detached.then_some(&data_name))?;
        files[0].bytes = [&*header.plain, &place].concat();
        for file in &mut files[1..] {
            (file.bytes, file.name, file.was_gzipped) =
                (Vec::new(), name::of_path(&data_name), false);
        }
        let holder = &mut files[first];
        holder.runs.push((holder.bytes.len(), share_run(&header, 0, total)?));
        holder.bytes.append(&mut plain);
    }
    let has_runs = !files[first].runs.is_empty();
    let mut samples = (!has_runs).then(|| AnyArray::zeroed(&header.layout)).transpose()?;
    if let Some(samples) = &mut samples {
        share_run(&header, 0, total)?.read(&plain, sample_type, samples.bytes_mut());
    }
    let Header { layout, axes, geometry, .. } = header;
    let contents =
        Contents { axes, geometry, notes, ..Contents::new(stored_format, layout, files) };
    // Numbers can be spelled in many ways, so their text is kept whole.
    let mut image = match samples {
        Some(samples) => contents.with_samples(samples)?,
        None => contents.into_image(limits)?,
    };
    if let Some(original) = image.original.as_mut().filter(|_| is_packed || !is_inside) {
        original.files.truncate(2);
    }
    Ok(image)
}

/// That of the data file `number`, where each has `count` samples.
fn share_run(header: &Header, number: usize, count: usize) -> Result<Run> {
    let (shape, kind, width) =
        (header.layout.shape(), header.layout.sample_type(), header.layout.extent()[3]);
    if plain::is_raster(shape, &header.file_order) {
        let shape = if count.is_multiple_of(width) { [count / width, width] } else { [1, count] };
        return Ok(Run {
            first: number * count,
            ..Run::plain(axes_of(&shape), kind, header.order)
        });
    }
    let mut outer = permuted(shape, &header.file_order);
    let samples = |start: usize| outer[start..].iter().map(|axis| axis.0).product::<usize>();
    let start = (0..outer.len()).find(|&start| samples(start) == count);
    let inner = outer.split_off(start.ok_or_else(|| {
        Error::Unsupported(
            "data files that hold parts of an axis, where a list lies between the spatial axes"
                .into(),
        )
    })?);
    let first = index_at(&outer, number);
    Ok(Run { first, ..Run::plain(inner, kind, header.order) })
}
