//! Each member is a variable.

use std::io::{BufReader, Read};
use std::sync::Arc;

use zip::result::ZipError;
use zip::{CompressionMethod, ZipArchive};

use crate::format::container::read_range;
use crate::io::annotations::{Kind, Values, Variable};
use crate::io::archive::body::{Cursor, Scratch, Stretch, checksum};
use crate::io::archive::packing::ByteOrder;
use crate::io::archive::plain::is_large;
use crate::io::archive::source::naming;
use crate::io::compression::Stream;
use crate::io::formats::catalogue::{Catalogue, Entry, Opening, Store, Stored};
use crate::io::formats::npy::header::Header;
use crate::io::tiles::Budget;
use crate::stream::Source;
use crate::{Error, Result, SampleType};

pub const EXTENSION: &str = "npz";
/// Arrays of text or records are kept as they are, if they are small.
const MOST_OTHER_BYTES: u64 = 16 << 20;

/// A ZIP file whose first member is an array.
pub fn is_archive(bytes: &[u8]) -> bool {
    let length = bytes.get(26..28).map(|field| ByteOrder::Little.number(field) as usize);
    let name = length.and_then(|length| bytes.get(30..30 + length));
    bytes.starts_with(b"PK\x03\x04") && name.is_some_and(|name| name.ends_with(b".npy"))
}

pub fn explain(error: ZipError) -> Error {
    match error {
        ZipError::Io(error) if error.raw_os_error().is_some() => error.into(),
        ZipError::UnsupportedArchive(why) => Error::Unsupported(format!("a ZIP archive: {why}")),
        other => Error::damaged(format!("its ZIP archive, which may be cut short: {other}")),
    }
}

struct Member {
    header: Option<Header>,
    packed: Arc<Stretch>,
    is_deflated: bool,
    size: u64,
    checksum: u32,
}

impl Member {
    fn unpack(&self, budget: &Budget) -> Result<Arc<dyn Source>> {
        let inflate = |out: &mut dyn std::io::Write| {
            Stream::Deflate.decode_to(&mut Cursor::at(&*self.packed, 0), self.size, out).map(drop)
        };
        let plain: Arc<dyn Source> = match self.is_deflated {
            false => self.packed.clone(),
            true if is_large(self.size, budget.memory) => {
                Arc::new(Scratch::new(&budget.scratch).append(inflate)?)
            }
            true => {
                let mut bytes = Vec::with_capacity(self.size as usize);
                inflate(&mut bytes).map(|()| Arc::new(bytes))?
            }
        };
        let is_intact =
            plain.size() == self.size && checksum(&*plain, budget.threads())? == self.checksum;
        is_intact.then_some(plain).ok_or_else(|| Error::damaged("wrong checksum"))
    }
}

pub fn open(opening: &Opening<'_>) -> Result<Catalogue> {
    let mut archive = ZipArchive::new(Cursor::at(opening.file.clone(), 0)).map_err(explain)?;
    let each = (0..archive.len()).map(|number| member(&mut archive, number, &opening.file));
    let (entries, members) = each.collect::<Result<(Vec<_>, Vec<_>)>>()?;
    Ok(Catalogue::new(EXTENSION, entries, Members(members)))
}

type Archive = ZipArchive<BufReader<Cursor<Arc<dyn Source>>>>;

fn member(archive: &mut Archive, number: usize, file: &Arc<dyn Source>) -> Result<(Entry, Member)> {
    const LONGEST_HEADER: u64 = 1 << 14;
    let mut own = archive.by_index(number).map_err(explain)?;
    let (name, mut start) = (String::from_utf8_lossy(own.name_raw()).into_owned(), Vec::new());
    own.by_ref()
        .take(LONGEST_HEADER)
        .read_to_end(&mut start)
        .map_err(|error| naming(explain(error.into()), &name))?;
    let header = match name.ends_with(".npy").then(|| Header::parse(&start)) {
        None | Some(Err(Error::Unsupported(_))) => None,
        Some(parsed) => Some(parsed.map_err(|error| naming(error, &name))?),
    };
    let variable = match (&header, name.strip_suffix(".npy")) {
        (Some(header), Some(stem)) => Variable::plain(stem, &header.shape, header.kind.clone()),
        (_, Some(stem)) => Variable::plain(stem, &[], Kind::Other("records".into())),
        (_, None) => Variable::plain(&name, &[], Kind::Other(NO_ARRAY.into())),
    };
    let packed = Stretch {
        whole: file.clone(),
        start: own.data_start().unwrap_or(0),
        size: own.compressed_size(),
    };
    if packed.start.saturating_add(packed.size) > file.size() {
        return Err(Error::Truncated(format!("{name} reaches beyond its end")));
    }
    let is_deflated = own.compression() != CompressionMethod::Stored;
    Ok((
        variable.into(),
        Member {
            header,
            packed: packed.into(),
            is_deflated,
            size: own.size(),
            checksum: own.crc32(),
        },
    ))
}

/// The kind of a member that keeps its whole name.
pub const NO_ARRAY: &str = "no array";

struct Members(Vec<Member>);

impl Store for Members {
    fn samples(&self, number: usize, variable: &Variable, budget: &Budget) -> Result<Stored> {
        let (member, kind) =
            (&self.0[number], variable.kind.stored_type().unwrap_or(SampleType::U8));
        budget.limits.check_expansion(member.size, member.packed.size as usize)?;
        let runs = member.header.iter().map(|header| (header.length, header.run(kind))).collect();
        Ok(Stored::Runs(member.unpack(budget)?, runs))
    }

    fn other_values(&self, number: usize, _: &Variable, budget: &Budget) -> Result<Option<Values>> {
        let member = Some(&self.0[number]).filter(|own| own.size <= MOST_OTHER_BYTES);
        member
            .map(|own| read_range(&*own.unpack(budget)?, 0..own.size).map(Values::Bytes))
            .transpose()
    }
}
