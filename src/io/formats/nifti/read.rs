//! Finds the samples of a single file or a pair.

use super::header::Header;
use super::names::{self, data_file, pair_names};
use super::{axes, space};
use crate::io::archive::plain;
use crate::io::archive::source::SourceFile;
use crate::io::image::Contents;
use crate::io::name;
use crate::{Error, Result};

pub fn read(file: SourceFile) -> Result<Contents> {
    let header = Header::parse(&file.bytes)?;
    let layout = header.sample_layout()?;
    let mut format = if file.was_gzipped { names::GZIPPED } else { names::SINGLE };
    let mut files = vec![file];
    if header.is_pair() {
        let path = data_file(&files[0].path).ok_or_else(|| {
            let wanted = pair_names(&files[0].path).1;
            let why = format!("its samples are in {}, which is missing", wanted.display());
            Error::Io(std::io::Error::new(std::io::ErrorKind::NotFound, why))
        })?;
        let data = SourceFile::load_companion(&path)?;
        // Plain samples can begin like gzip.
        let is_plain = data.size_on_disk >= layout.raw_bytes() && !name::has_extension(&path, "gz");
        files.push(if is_plain { data } else { data.gunzipped()? });
        format = names::PAIR;
    }
    let holder = files.len() - 1;
    files[holder].runs.push((header.sample_offset(), plain::whole_run(&layout, header.order)));
    let (axes, geometry) = (axes::of(&header, &layout), space::geometry(&header));
    Ok(Contents { axes, geometry, ..Contents::new(format, layout, files) })
}
