//! Source files without their samples. With the samples, they give the files back.

use std::io::{ErrorKind, Read, Write};
use std::ops::Range;

use super::array::Array;
use super::body;
use super::run::Run;
use super::source::SourceFile;
use crate::base::Limits;
use crate::base::memory::zeros;
use crate::base::sort::sort_by_key;
use crate::format::container::{Source, read_range};
use crate::primitive::{ByteReader, ByteWriter};
use crate::volume::Layout;
use crate::{AnyArray, Error, Limit, Result};

/// How many files may draw on the same samples, as duplicates do.
pub const MOST_COPIES: usize = 8;

#[derive(Clone, Debug)]
pub struct Original {
    pub is_folder: bool,
    /// Outside a folder, the first is the header and the others are its data files.
    pub files: Vec<KeptFile>,
}

#[derive(Clone, Debug)]
pub struct KeptFile {
    pub name: Vec<u8>,
    pub was_gzipped: bool,
    /// The CRC-32 of the whole file.
    pub checksum: u32,
    pub pieces: Vec<Piece>,
    pub tail: Vec<u8>,
}

#[derive(Clone, Debug)]
pub struct Piece {
    pub before: Vec<u8>,
    pub run: Run,
    /// What the file has where the samples do not decide it, such as padding and unused bits, as
    /// an XOR over the run's bytes. It is empty if there is none.
    pub residue: Vec<u8>,
}

impl KeptFile {
    /// The file's runs must have been checked against it.
    pub fn new(mut file: SourceFile, samples: Array<'_>, threads: usize) -> Result<Self> {
        let (sample_type, mut runs) = (samples.sample_type(), std::mem::take(&mut file.runs));
        let (source, mut pieces, mut end) = (file.source(), Vec::new(), 0);
        sort_by_key(&mut runs, |run| run.0);
        for (offset, run) in runs {
            let offset = offset as u64;
            // TIFF tiles may share their bytes.
            if offset < end {
                continue;
            }
            let stored =
                offset..offset + run.checked_bytes(sample_type, samples.sample_count())? as u64;
            let residue = residue(source, stored.clone(), &run, samples)?;
            pieces.push(Piece { before: read_range(source, end..offset)?, run, residue });
            end = stored.end;
        }
        let checksum = match &file.body {
            Some(body) => body::checksum(&**body, threads)?,
            None => crc32fast::hash(&file.bytes),
        };
        let tail = read_range(source, end..source.size())?;
        Ok(Self { name: file.name, was_gzipped: file.was_gzipped, checksum, pieces, tail })
    }

    /// The bytes before the first sample.
    pub fn head(&self) -> &[u8] {
        self.pieces.first().map_or(&self.tail, |piece| &piece.before)
    }

    /// About that of the whole file.
    pub fn size(&self, samples: &AnyArray) -> u64 {
        let size = |piece: &Piece| {
            piece.before.len() + piece.run.sample_count() * samples.sample_type().size()
        };
        (self.pieces.iter().map(size).sum::<usize>() + self.tail.len()) as u64
    }

    /// The residue belongs to the exact samples, and would corrupt any others.
    pub fn write(&self, samples: Array<'_>, are_exact: bool, out: &mut dyn Write) -> Result<()> {
        let mut checksum = crc32fast::Hasher::new();
        let mut emit = |bytes: &[u8]| {
            checksum.update(bytes);
            out.write_all(bytes)
        };
        for piece in &self.pieces {
            emit(&piece.before)?;
            let mut residue = if are_exact { piece.residue.as_slice() } else { &[] };
            samples.render(&piece.run, &mut |row| {
                xor(row, residue.split_off(..row.len()).unwrap_or_default());
                Ok(emit(row)?)
            })?;
        }
        emit(&self.tail)?;
        if are_exact && self.checksum != checksum.finalize() {
            return Err(Error::damaged("a restored file differs from its source"));
        }
        Ok(())
    }
}

impl Original {
    pub fn pieces(&self) -> impl Iterator<Item = &Piece> {
        self.files.iter().flat_map(|file| &file.pieces)
    }

    pub fn pack(&self, limits: &Limits) -> Result<Vec<u8>> {
        let mut plain = Vec::new();
        for file in &self.files {
            plain.put_sized(&file.name);
            plain.push(file.was_gzipped.into());
            plain.extend(file.checksum.to_le_bytes());
            plain.put_varint(file.pieces.len());
            for piece in &file.pieces {
                plain.put_sized(&piece.before);
                piece.run.put(&mut plain);
                plain.put_sized(&piece.residue);
            }
            plain.put_sized(&file.tail);
        }
        limits.check(Limit::MetadataBytes, plain.len() as u64)?;
        Ok(zstd::bulk::compress(&plain, 9)?)
    }

    pub fn unpack(
        packed: &[u8],
        layout: &Layout,
        is_folder: bool,
        limits: &Limits,
    ) -> Result<Self> {
        let plain = unzstd(packed, limits)?;
        let mut bytes = ByteReader::new(&plain);
        let mut original = Self { is_folder, files: Vec::new() };
        while !bytes.rest().is_empty() {
            let (name, was_gzipped) = (bytes.sized()?.to_vec(), bytes.byte()? != 0);
            let checksum = u32::from_le_bytes(bytes.array()?);
            let pieces = (0..bytes.varint()?).map(|_| {
                let (before, run) = (bytes.sized()?.to_vec(), Run::parse(&mut bytes)?);
                Ok(Piece { before, run, residue: bytes.sized()?.to_vec() })
            });
            let pieces = pieces.collect::<Result<_>>()?;
            original.files.push(KeptFile {
                name,
                was_gzipped,
                checksum,
                pieces,
                tail: bytes.sized()?.to_vec(),
            });
        }
        original.checked(layout)
    }

    /// Whether the first release restores them, from samples of this shape.
    pub fn suits_version_1(&self, shape: &[usize]) -> bool {
        let runs = || self.pieces().map(|piece| &piece.run);
        runs().map(Run::sample_count).sum::<usize>() <= shape.iter().product()
            && !runs().any(|run| run.packing.swaps_nibbles || run.packing.is_offset)
    }

    /// Makes sure that writing stays inside the samples, and does not write them over and over.
    fn checked(self, layout: &Layout) -> Result<Self> {
        let total = layout.shape().iter().product();
        let (mut is_valid, mut covered) = (!self.files.is_empty(), 0usize);
        for Piece { run, residue, .. } in self.pieces() {
            let length = run.checked_bytes(layout.sample_type(), total)?;
            is_valid &= residue.len() == length || (residue.is_empty() && run.gap == 0);
            covered = covered.saturating_add(run.sample_count());
        }
        if !is_valid || covered > MOST_COPIES.saturating_mul(total) {
            return Err(Error::damaged("the kept source files do not describe the samples"));
        }
        Ok(self)
    }
}

/// That of the run in the bytes `stored` of `file`.
fn residue(
    file: &dyn Source,
    stored: Range<u64>,
    run: &Run,
    samples: Array<'_>,
) -> Result<Vec<u8>> {
    if run.gap == 0 && run.packing.is_one_to_one(samples.sample_type()) {
        return Ok(Vec::new());
    }
    let (length, mut done) = ((stored.end - stored.start) as usize, 0);
    let (mut residue, mut found) =
        (if run.gap > 0 { zeros(length)? } else { Vec::new() }, Vec::new());
    samples.render(run, &mut |row| {
        found.resize(row.len(), 0);
        file.read_at(stored.start + done as u64, &mut found)?;
        if found != row {
            if residue.is_empty() {
                residue = zeros(length)?;
            }
            xor(row, &found);
            residue[done..][..row.len()].copy_from_slice(row);
        }
        done += row.len();
        Ok(())
    })?;
    Ok(residue)
}

pub fn unzstd(packed: &[u8], limits: &Limits) -> Result<Vec<u8>> {
    let (mut plain, most) = (Vec::new(), limits.get(Limit::MetadataBytes).saturating_add(1));
    match zstd::Decoder::new(packed)?.take(most).read_to_end(&mut plain) {
        Ok(size) => limits.check(Limit::MetadataBytes, size as u64).map(|()| plain),
        Err(error) if error.kind() == ErrorKind::OutOfMemory => Err(error.into()),
        Err(_) => Err(Error::damaged("the source file's header cannot be unpacked")),
    }
}

fn xor(bytes: &mut [u8], with: &[u8]) {
    bytes.iter_mut().zip(with).for_each(|(byte, other)| *byte ^= other);
}
