//! Source files in, and the same files out.

mod batch;
mod damage;
pub mod dicom;
mod public;
pub mod text;
pub mod tiff;

use crate::common::folder::Folder;

impl Folder {
    /// The samples of a stream, which has 16-bit ones.
    fn samples(&self, stream: &str) -> Vec<i16> {
        self.ok(&format!("decompress {stream} -f -o samples.raw"));
        self.read("samples.raw").as_chunks().0.iter().copied().map(i16::from_le_bytes).collect()
    }

    /// `count` floats of a NIfTI-1 header.
    fn floats(&self, name: &str, offset: usize, count: usize) -> Vec<f32> {
        self.read(name)[offset..].as_chunks().0[..count]
            .iter()
            .copied()
            .map(f32::from_le_bytes)
            .collect()
    }

    fn assert_same_files(&self, left: &str, right: &str) {
        assert_eq!(self.names_in(left), self.names_in(right));
        for name in self.names_in(left).iter().map(|name| name.to_str().unwrap()) {
            assert!(
                self.read(&format!("{left}/{name}")) == self.read(&format!("{right}/{name}")),
                "{name}"
            );
        }
    }
}

fn bytes_of(samples: &[i16]) -> Vec<u8> {
    samples.iter().flat_map(|sample| sample.to_le_bytes()).collect()
}

fn contains(bytes: &[u8], part: &[u8]) -> bool {
    bytes.windows(part.len()).any(|window| window == part)
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    std::io::Write::write_all(&mut encoder, bytes).unwrap();
    encoder.finish().unwrap()
}
