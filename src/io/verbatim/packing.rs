//! The sections of the file.

use std::borrow::Cow;
use std::io::{Read, Write};

use super::model::{File, Verbatim};
use crate::base::Limits;
use crate::format::axes;
use crate::format::container::{Source, read_range, verbatim};
use crate::io::name;
use crate::primitive::{ByteReader, ByteWriter};
use crate::volume::Layout;
use crate::{Error, Result, SampleType};

const LEVEL: i32 = 9;

impl Verbatim {
    /// Returns the size of what it wrote.
    pub fn write_to(&self, mut out: impl Write) -> Result<u64> {
        let mut head = vec![self.is_folder.into()];
        head.put_sized(&axes::pack(&self.axes));
        head.put_varint(self.raw.as_ref().map_or(0, |raw| raw.0.len()));
        if let Some((shape, sample_type)) = &self.raw {
            shape.iter().for_each(|&side| head.put_varint(side));
            head.push(sample_type.id());
        }
        let files = self.files.iter().map(pack).collect::<Result<Vec<_>>>()?;
        let sections = files.iter().map(|(lead, bytes)| vec![&lead[..], bytes]);
        verbatim::write(&mut out, &Vec::from_iter([vec![&head[..]]].into_iter().chain(sections)))
    }

    /// Reads and checks a `.vxw` file, or returns `None` if it is an ordinary stream or none at all.
    pub fn open(source: &dyn Source) -> Result<Option<Self>> {
        let read = || Self::parse(&read_range(source, 0..source.size())?, &Limits::default());
        Self::is_in(source)?.then(read).transpose()
    }

    pub(crate) fn is_in(source: &dyn Source) -> Result<bool> {
        let start = read_range(source, 0..source.size().min(verbatim::TELLING_BYTES as u64))?;
        Ok(verbatim::is_verbatim(&start))
    }

    pub(super) fn parse(file: &[u8], limits: &Limits) -> Result<Self> {
        let [head, files @ ..] = &*verbatim::read(file)? else { return Err(no_files()) };
        let mut head = ByteReader::new(head);
        let (is_folder, axes) = (head.byte()? != 0, axes::unpack(head.sized()?)?);
        let shape = (0..head.varint()?.min(Layout::MOST_AXES + 1))
            .map(|_| head.varint())
            .collect::<Result<Vec<_>>>()?;
        let sample_type = head
            .byte()
            .ok()
            .and_then(|id| SampleType::ALL.iter().copied().find(|own| own.id() == id));
        let raw = sample_type.filter(|_| !shape.is_empty()).map(|kind| (shape, kind));
        let mut total = 0u64;
        let mut admit = |size: u64| {
            total = total.saturating_add(size);
            limits.check_expansion(total, file.len())
        };
        let files = files.iter().map(|own| unpack(own, &mut admit)).collect::<Result<Vec<_>>>()?;
        if files.is_empty() { Err(no_files()) } else { Ok(Self { is_folder, files, raw, axes }) }
    }
}

fn no_files() -> Error {
    Error::damaged("it holds no source file")
}

/// What comes before its bytes, and those.
fn pack(File { name, bytes }: &File) -> Result<(Vec<u8>, Cow<'_, [u8]>)> {
    /// Keeps a blank file within the expansion that readers allow.
    const HIGHEST_RATIO: usize = 1 << 12;
    let (mut lead, mut packed) = (Vec::new(), zstd::bulk::compress(bytes, LEVEL)?);
    packed.resize(packed.len().max(bytes.len() / HIGHEST_RATIO), 0);
    lead.put_sized(name);
    lead.put_varint(bytes.len());
    Ok((lead, if packed.len() < bytes.len() { packed.into() } else { bytes.into() }))
}

fn unpack(section: &[u8], admit: &mut dyn FnMut(u64) -> Result<()>) -> Result<File> {
    let mut fields = ByteReader::new(section);
    let (name, size, stored) = (fields.sized()?.to_vec(), fields.varint()?, fields.rest());
    name::to_inner_path(&name)?;
    admit(size as u64)?;
    if stored.len() == size {
        return Ok(File { name, bytes: stored.into() });
    }
    let mut bytes = Vec::new();
    match zstd::Decoder::new(stored)?.single_frame().take(size as u64 + 1).read_to_end(&mut bytes) {
        Ok(found) if found == size => Ok(File { name, bytes }),
        _ => Err(Error::damaged("a source file cannot be unpacked")),
    }
}
