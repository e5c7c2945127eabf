//! Reads the samples that a text header describes.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use super::{Encoding, Header, data_files, lines};
use crate::base::Limits;
use crate::io::archive::plain;
use crate::io::archive::run::{Run, axes_of, index_at, permuted};
use crate::io::archive::source::{SourceFile, as_companion};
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

pub(super) fn parse(dialect: &Dialect, bytes: &[u8]) -> Result<Header> {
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

/// A header with its data files.
pub(super) struct Files {
    pub header: Header,
    pub files: Vec<SourceFile>,
    /// The number of the first file with samples, and where in each they may begin.
    pub first: usize,
    pub start: usize,
    /// How many samples each has.
    pub share: usize,
    is_inside: bool,
    notes: Notes,
}

impl Files {
    pub fn open(
        mut header: Header,
        file: SourceFile,
        open: fn(&Path) -> Result<SourceFile>,
        gunzip: impl Fn(SourceFile) -> Result<SourceFile>,
    ) -> Result<Self> {
        let (is_detached, path) = (!header.data_names.is_empty(), file.path.clone());
        let mut files = vec![file];
        for own in &header.data_names {
            let data = as_companion(&data_files::locate(&path, own), open)?;
            files.push(data.named_within(path.parent().unwrap_or(Path::new(""))));
        }
        let (first, start) = if is_detached { (1, 0) } else { (0, header.end) };
        let is_inside = files[1..].iter().all(|file| name::to_inner_path(&file.name).is_ok());
        if header.encoding == Encoding::Packed(Stream::Gzip)
            && is_detached
            && header.skipped_lines == 0
            && is_inside
            && files[1..].iter().all(SourceFile::is_gzip)
        {
            let data = files.split_off(1).into_iter().map(gunzip);
            files.extend(data.collect::<Result<Vec<_>>>()?);
            header.encoding = Encoding::Raw;
        }
        let (count, total) = (files.len() - first, header.layout.shape().iter().product::<usize>());
        if total % count != 0 {
            return Err(Error::damaged(format!(
                "{total} samples do not divide among {count} data files"
            )));
        }
        Ok(Self {
            header,
            files,
            first,
            start,
            share: total / count,
            is_inside,
            notes: Notes::default(),
        })
    }

    /// Whether the files can be kept around their samples.
    pub fn are_plain(&self) -> bool {
        self.header.encoding == Encoding::Raw && self.is_inside
    }

    /// Whether they come back with another header, and their samples as plain bytes.
    pub fn need_rewriting(&self) -> bool {
        matches!(self.header.encoding, Encoding::Packed(_)) || !self.is_inside
    }

    /// For [plain](Self::are_plain) ones.
    pub fn find_runs(&mut self) -> Result<()> {
        let Self { header, start, share, .. } = self;
        for (number, file) in self.files[self.first..].iter_mut().enumerate() {
            let start = header.after_lines(file.source(), *start)?;
            let (found, needed) = (
                file.source().size() as usize - start,
                *share * header.layout.sample_type().size(),
            );
            file.runs
                .push((start + header.skip(found, needed), share_run(header, number, *share)?));
        }
        Ok(())
    }

    /// Returns the file that the plain samples are to be added to, which has their run already.
    pub fn rewrite(&mut self, dialect: &Dialect) -> Result<&mut SourceFile> {
        if let Encoding::Packed(stream) = self.header.encoding {
            self.notes.add_compression(stream.name());
        } else {
            self.notes.differences.insert("its data lies outside the header's folder; it comes back beside the header, which will say so".into());
        }
        let (_, data_name) = names(Path::new(self.files[0].path.file_name().unwrap_or_default()));
        let place = (dialect.place_line)((self.first > 0).then_some(&data_name))?;
        (self.files[0].bytes, self.files[0].body) = ([&*self.header.plain, &place].concat(), None);
        for (number, file) in self.files.iter_mut().enumerate().skip(1) {
            (file.bytes, file.body, file.name) = (Vec::new(), None, name::of_path(&data_name));
            (file.was_gzipped, file.is_kept) = (false, number == 1);
        }
        let (run, holder) = (self.whole_run()?, &mut self.files[self.first]);
        holder.runs.push((holder.bytes.len(), run));
        Ok(holder)
    }

    fn whole_run(&self) -> Result<Run> {
        share_run(&self.header, 0, self.header.layout.shape().iter().product())
    }

    pub fn into_contents(self, dialect: &Dialect) -> Contents {
        let format = if self.first > 0 { dialect.detached } else { dialect.attached };
        let Self { header: Header { layout, axes, geometry, .. }, files, notes, .. } = self;
        Contents { axes, geometry, notes, ..Contents::new(format, layout, files) }
    }
}

pub fn read(dialect: &Dialect, file: SourceFile, limits: &Limits) -> Result<Image> {
    let header = parse(dialect, &file.bytes)?;
    header.layout.check(limits)?;
    let mut own = Files::open(header, file, SourceFile::load_as_is, SourceFile::gunzipped)?;
    if own.are_plain() {
        own.find_runs()?;
        return own.into_contents(dialect).into_image(limits);
    }
    let (header, mut plain) = (&own.header, Vec::new());
    for file in &own.files[own.first..] {
        let stored = if header.encoding.is_text() {
            lines::without_utf16(&file.bytes)
        } else {
            (&file.bytes).into()
        };
        let skipped =
            stored[own.start..].split_inclusive(|&byte| byte == b'\n').take(header.skipped_lines);
        let start = own.start + skipped.map(<[u8]>::len).sum::<usize>();
        plain.extend(header.decode(&stored[start..], own.share, limits)?);
    }
    if own.need_rewriting() {
        own.rewrite(dialect)?.bytes.append(&mut plain);
        return own.into_contents(dialect).into_image(limits);
    }
    // Numbers can be spelled in many ways, so their text is kept whole.
    let mut samples = AnyArray::zeroed(&header.layout)?;
    own.whole_run()?.read(&plain, header.layout.sample_type(), samples.bytes_mut());
    own.into_contents(dialect).with_samples(samples)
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
