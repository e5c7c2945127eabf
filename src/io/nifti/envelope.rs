//! Streams that keep a NIfTI file as the bytes before and after its samples.

use super::{Header, space};
use crate::io::kept::{KeptFile, Original, Piece, unzstd};
use crate::io::{Geometry, raw};
use crate::primitive::ByteReader;
use crate::{AnyArray, Error, Info, Result};

const ATTACHMENT: &str = "voxwave.envelope";

fn open(info: &Info) -> Result<Option<[Vec<u8>; 2]>> {
    let Some(packed) = info.attachment(ATTACHMENT) else { return Ok(None) };
    let plain = unzstd(packed)?;
    let mut bytes = ByteReader::new(&plain);
    Ok(Some([bytes.sized()?.to_vec(), bytes.rest().to_vec()]))
}

pub fn envelope_geometry(info: &Info) -> Result<Geometry> {
    let Some([before, _]) = open(info)? else { return Ok(Geometry::default()) };
    Ok(space::geometry(&Header::parse(&before)?))
}

pub fn envelope_original(info: &Info, samples: &AnyArray) -> Result<Option<Original>> {
    let Some([before, tail]) = open(info)? else { return Ok(None) };
    let header = Header::parse(&before)?;
    let layout = header.sample_layout()?;
    if (layout.shape(), layout.sample_type()) != (samples.shape(), samples.sample_type()) {
        return Err(Error::damaged("the kept NIfTI header does not describe the samples"));
    }
    let (run, mut checksum) = (raw::whole_run(&layout, header.order), crc32fast::Hasher::new());
    checksum.update(&before);
    run.render(raw::bytes(samples), samples.sample_type(), |row| {
        checksum.update(row);
        Ok(())
    })?;
    checksum.update(&tail);
    let piece = Piece { before, run, residue: Vec::new() };
    let file = KeptFile {
        name: Vec::new(),
        was_gzipped: false,
        checksum: checksum.finalize(),
        pieces: vec![piece],
        tail,
    };
    Ok(Some(Original { is_folder: false, files: vec![file] }))
}
