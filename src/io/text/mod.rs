//! NRRD and MetaImage: a text header, with the samples after it or in other files.

mod data_files;
mod lines;
pub mod metaimage;
pub mod nrrd;

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use super::codec::{self, Stream};
use super::packing::ByteOrder;
use super::run::{Run, axes_of};
use super::source::{Contents, GZIP_MAGIC, Notes, SourceFile};
use super::{Format, Geometry, Image, name, raw};
use crate::volume::Layout;
use crate::{Error, Result, SampleType};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Encoding {
    Raw,
    Numbers,
    Hex,
    Packed(Stream),
}

impl Encoding {
    fn is_text(self) -> bool {
        matches!(self, Self::Numbers | Self::Hex)
    }
}

/// What a header says.
struct Header {
    layout: Layout,
    order: ByteOrder,
    geometry: Geometry,
    encoding: Encoding,
    /// Where attached samples begin.
    end: usize,
    /// Empty if the samples are attached.
    data_names: Vec<Vec<u8>>,
    skipped_lines: usize,
    /// Negative if the samples are the last bytes.
    skipped_bytes: i64,
    /// The header for the same samples as plain bytes, without the line that says where they are.
    plain: Vec<u8>,
}

fn parse(format: Format, bytes: &[u8]) -> Result<Header> {
    let text = lines::without_utf16(bytes);
    let header = if format == Format::Nrrd { nrrd::parse(&text) } else { metaimage::parse(&text) }?;
    if header.data_names.is_empty() && !header.encoding.is_text() && matches!(text, Cow::Owned(_)) {
        return Err(Error::Unsupported(
            "binary samples attached to a UTF-16 header; save it as UTF-8".into(),
        ));
    }
    Ok(header)
}

/// The data files of the header at `path`.
pub fn companions(format: Format, path: &Path) -> Result<Vec<PathBuf>> {
    let header = parse(format, &SourceFile::load(path)?.bytes)?;
    Ok(header.data_names.iter().map(|own| data_files::locate(path, own)).collect())
}

/// `format` is [`Format::Nrrd`] or [`Format::MetaImage`], wherever the samples are.
pub fn read(format: Format, file: SourceFile) -> Result<Image> {
    let mut header = parse(format, &file.bytes)?;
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
            file.runs.push((offset, share_run(&header, number * share, share)));
        } else {
            plain.extend(header.decode(&stored[start..], share)?);
        }
    }
    let stored_format = match (format, is_detached) {
        (Format::Nrrd, true) => Format::NrrdDetached,
        (Format::MetaImage, true) => Format::MetaImageDetached,
        _ => format,
    };
    let is_packed = matches!(header.encoding, Encoding::Packed(_));
    if is_packed || !is_inside {
        if let Encoding::Packed(stream) = header.encoding {
            notes.add_compression(stream.name());
        } else {
            notes.differences.insert("its data lies outside the header's folder; it comes back beside the header, which will say so".into());
        }
        let data_name =
            name::without_gz(Path::new(path.file_name().unwrap_or_default())).with_extension("raw");
        let place = place_line(format, is_detached.then_some(&data_name))?;
        files[0].bytes = [&*header.plain, &place].concat();
        for file in &mut files[1..] {
            (file.bytes, file.name, file.was_gzipped) =
                (Vec::new(), name::of_path(&data_name), false);
        }
        let holder = &mut files[first];
        holder.runs.push((holder.bytes.len(), raw::whole_run(&header.layout, header.order)));
        holder.bytes.append(&mut plain);
    }
    let has_runs = !files[first].runs.is_empty();
    let samples =
        (!has_runs).then(|| raw::parse(&plain, &header.layout, header.order)).transpose()?;
    let Header { layout, geometry, .. } = header;
    let contents = Contents { format: stored_format, layout, geometry, files, notes };
    // Numbers can be spelled in many ways, so their text is kept whole.
    let mut image = match samples {
        Some(samples) => contents.with_samples(samples)?,
        None => contents.into_image()?,
    };
    if let Some(original) = image.original.as_mut().filter(|_| is_packed || !is_inside) {
        original.files.truncate(2);
    }
    Ok(image)
}

fn place_line(format: Format, data_name: Option<&PathBuf>) -> Result<Vec<u8>> {
    let data_name = data_name.map(PathBuf::as_path);
    if format == Format::Nrrd {
        nrrd::place_line(data_name)
    } else {
        metaimage::place_line(data_name)
    }
}

fn share_run(header: &Header, first: usize, count: usize) -> Run {
    let width = header.layout.extent()[3];
    let shape = if count.is_multiple_of(width) { [count / width, width] } else { [1, count] };
    Run { first, ..Run::plain(axes_of(&shape), header.layout.sample_type(), header.order) }
}

impl Header {
    /// The bytes before `needed` bytes of samples, where `found` are there in all.
    fn skip(&self, found: usize, needed: usize) -> usize {
        usize::try_from(self.skipped_bytes).unwrap_or(found.saturating_sub(needed)).min(found)
    }

    /// `count` samples as plain bytes.
    fn decode(&self, stored: &[u8], count: usize) -> Result<Vec<u8>> {
        /// Room for another format's header before samples that are said to come last.
        const SLACK: usize = 1 << 24;
        let sample_type = self.layout.sample_type();
        let needed = count * sample_type.size();
        let text = &stored[self.skip(stored.len(), stored.len())..];
        let mut plain = match self.encoding {
            Encoding::Raw => stored[self.skip(stored.len(), needed)..].to_vec(),
            Encoding::Packed(stream) => {
                let limit = needed + SLACK + self.skip(SLACK, SLACK);
                // Deflate cannot expand without bound. Bzip2 can, and on empty masks it rightly does.
                if stream == Stream::Bzip2 && needed > 1 << 30 {
                    codec::check_expansion(needed as u64, stored.len())?;
                }
                // Writers disagree on whether gzip means its own wrapper or zlib's.
                let is_zlib = stream == Stream::Gzip && !stored.starts_with(GZIP_MAGIC);
                let mut plain =
                    if is_zlib { Stream::Zlib } else { stream }.decode(stored, limit)?;
                if plain.len() == limit {
                    return Err(Error::damaged("it holds far more samples than its header says"));
                }
                plain.split_off(self.skip(plain.len(), needed))
            }
            Encoding::Hex => {
                let digit = |&byte: &u8| char::from(byte).to_digit(16).map(|digit| digit as u8);
                let digits: Option<Vec<u8>> = text
                    .iter()
                    .filter(|byte| !byte.is_ascii_whitespace())
                    .take(2 * needed)
                    .map(digit)
                    .collect();
                let digits =
                    digits.ok_or_else(|| Error::damaged("its samples are not hexadecimal"))?;
                digits.chunks_exact(2).map(|pair| pair[0] << 4 | pair[1]).collect()
            }
            Encoding::Numbers => numbers(text, count, sample_type, self.order)?,
        };
        if plain.len() < needed {
            return Err(raw::too_short(needed as u64, plain.len()));
        }
        plain.truncate(needed);
        Ok(plain)
    }
}

fn numbers(
    text: &[u8],
    count: usize,
    sample_type: SampleType,
    order: ByteOrder,
) -> Result<Vec<u8>> {
    let text = String::from_utf8_lossy(text);
    let words =
        text.split(|letter: char| letter.is_whitespace() || ",\u{feff}\u{1a}".contains(letter));
    let (mut plain, mut found) = (Vec::new(), 0);
    for word in words.filter(|word| !word.is_empty()) {
        let invalid = || {
            Error::damaged(format!(
                "sample {found} is {:?}, which is no {sample_type}",
                word.chars().take(40).collect::<String>()
            ))
        };
        let bits = with_sample_type!(sample_type, T => {
            ByteOrder::Little.number(bytemuck::bytes_of(&word.parse::<T>().map_err(|_| invalid())?))
        });
        plain.extend(order.bytes(bits, sample_type.size()));
        found += 1;
    }
    // Decimal commas would otherwise pass as twice the numbers.
    if found > count {
        return Err(Error::damaged(format!("it has {found} numbers, but its header says {count}")));
    }
    Ok(plain)
}
