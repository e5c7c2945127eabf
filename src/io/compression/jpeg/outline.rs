//! The segments of a JPEG stream, checked against its container and written out again.

use crate::io::compression::Frame;
use crate::io::compression::markers::{self, Markers, RESTART_INTERVAL, START_OF_SCAN, invalid};
use crate::{Error, Result};

const EXTENDED: u8 = 0xc1;
const LOSSLESS: u8 = 0xc3;
const HUFFMAN_TABLES: u8 = 0xc4;
const QUANTISATION_TABLES: u8 = 0xdb;
const JFIF: u8 = 0xe0;
const ADOBE: u8 = 0xee;

pub struct Outline<'a> {
    pub frame: Frame,
    pub precision: usize,
    pub is_lossless: bool,
    /// What the stream itself says of its colours.
    pub is_ycbcr: Option<bool>,
    pub scans: Vec<Scan<'a>>,
    /// Each one's id, sampling factors and quantisation table.
    components: &'a [[u8; 3]],
    /// The segments that hold tables, in order.
    tables: Vec<u8>,
}

pub struct Scan<'a> {
    pub components: Vec<usize>,
    /// How many bytes of tables come before it.
    tables: usize,
    header: &'a [u8],
    coded: &'a [u8],
}

pub fn incomplete() -> Error {
    Error::Truncated("its JPEG picture is incomplete".into())
}

impl<'a> Outline<'a> {
    pub fn read(bytes: &'a [u8], shared_tables: &'a [u8], wanted: Frame) -> Result<Self> {
        let (mut header, mut pending, mut is_ycbcr) = (None, Vec::new(), None);
        let (mut tables, mut scans) = (Vec::new(), Vec::new());
        for stream in [shared_tables, bytes].into_iter().filter(|stream| !stream.is_empty()) {
            let mut markers = Markers::new(stream)?;
            while let Some((marker, body)) = markers.segment()? {
                match (marker, body) {
                    (0xc0 | EXTENDED | LOSSLESS, _) if header.is_none() => {
                        let (fields, _) = header.insert((markers::frame_header(body)?, marker));
                        pending = fields.2.iter().map(|component| Some(component[0])).collect();
                    }
                    (HUFFMAN_TABLES | QUANTISATION_TABLES | RESTART_INTERVAL, _) => {
                        push_segment(&mut tables, marker, body)
                    }
                    (0xc2, _) => return Err(Error::Unsupported("progressive JPEG".into())),
                    (0xc5..=0xcf, _) => {
                        return Err(Error::Unsupported(
                            "hierarchical or arithmetic-coded JPEG".into(),
                        ));
                    }
                    (JFIF, [b'J', b'F', b'I', b'F', ..]) => is_ycbcr = Some(true),
                    (ADOBE, [b'A', b'd', b'o', b'b', b'e', _, _, _, _, _, _, transform, ..]) => {
                        is_ycbcr = Some(*transform == 1);
                    }
                    (START_OF_SCAN, _) => {
                        let (listed, _) = markers::scan_header(body, &mut pending)?;
                        let components = listed.iter().map(|component| component.0).collect();
                        scans.push(Scan {
                            components,
                            tables: tables.len(),
                            header: body,
                            coded: markers.scan(),
                        });
                    }
                    _ => {}
                }
            }
        }
        let header = header.filter(|_| pending.iter().all(Option::is_none));
        let ((precision, frame, components), marker) = header.ok_or_else(incomplete)?;
        wanted.admit(frame, "JPEG")?;
        if components.iter().map(|component| component[0]).eq(*b"RGB") {
            is_ycbcr = Some(false);
        }
        let is_lossless = marker == LOSSLESS;
        let outline = Self { frame, precision, is_lossless, is_ycbcr, scans, components, tables };
        outline.check(bytes.len()).map(|()| outline)
    }

    fn check(&self, coded_bytes: usize) -> Result<()> {
        if !self.is_lossless && !matches!(self.precision, 8 | 12) {
            return Err(invalid("precision"));
        }
        // A block takes at least a bit, and covers at most 32 x 32 pixels.
        if self.frame.samples() / (8 * 32 * 32) > coded_bytes {
            return Err(incomplete());
        }
        let most = self.most_blocks(0..self.frame.channels);
        for blocks in (0..self.frame.channels).map(|channel| self.blocks(channel)) {
            let divides = |axis: usize| most[axis] <= 4 && most[axis].is_multiple_of(blocks[axis]);
            if !divides(0) || !divides(1) || (self.is_lossless && most != [1, 1]) {
                return Err(Error::Unsupported(format!(
                    "JPEG with sampling factors {blocks:?} of {most:?}"
                )));
            }
        }
        Ok(())
    }

    pub fn is_one_scan(&self) -> bool {
        self.scans[0].components.iter().copied().eq(0..self.frame.channels)
    }

    /// A component's blocks across and down in a coding unit.
    fn blocks(&self, channel: usize) -> [usize; 2] {
        let factors = if self.frame.channels == 1 { 0x11 } else { self.components[channel][1] };
        [factors >> 4, factors & 15].map(usize::from)
    }

    fn most_blocks(&self, channels: impl Iterator<Item = usize> + Clone) -> [usize; 2] {
        [0, 1].map(|axis| channels.clone().map(|own| self.blocks(own)[axis]).fold(1, usize::max))
    }

    /// The width and height of a picture of these components, and the pixels that its own cover.
    pub fn extent(&self, channels: &[usize]) -> ([usize; 2], [usize; 2]) {
        let (most, own) =
            (self.most_blocks(0..self.frame.channels), self.most_blocks(channels.iter().copied()));
        let covers = [0, 1].map(|axis| most[axis] / own[axis]);
        ([self.frame.width.div_ceil(covers[0]), self.frame.height.div_ceil(covers[1])], covers)
    }

    /// The whole picture, marked as YCbCr or as needing no conversion.
    pub fn whole(&self, is_ycbcr: bool) -> Vec<u8> {
        self.write(&Vec::from_iter(0..self.frame.channels), &self.scans, is_ycbcr)
    }

    /// One scan as a picture of its own.
    pub fn alone(&self, scan: &Scan<'_>) -> Vec<u8> {
        self.write(&scan.components, std::slice::from_ref(scan), false)
    }

    fn write(&self, channels: &[usize], scans: &[Scan<'_>], is_ycbcr: bool) -> Vec<u8> {
        let [width, height] = self.extent(channels).0.map(|side| (side as u16).to_be_bytes());
        let mut header =
            [&[self.precision as u8][..], &height, &width, &[channels.len() as u8]].concat();
        for [id, factors, table] in channels.iter().map(|&channel| self.components[channel]) {
            header.extend([id, if channels.len() == 1 { 0x11 } else { factors }, table]);
        }
        let (mut stream, mut written) = (vec![0xff, markers::START_OF_IMAGE], 0);
        push_segment(
            &mut stream,
            ADOBE,
            &[&b"Adobe\0\x64\0\0\0\0"[..], &[is_ycbcr.into()]].concat(),
        );
        push_segment(&mut stream, if self.is_lossless { LOSSLESS } else { EXTENDED }, &header);
        for scan in scans {
            stream.extend(&self.tables[std::mem::replace(&mut written, scan.tables)..scan.tables]);
            push_segment(&mut stream, START_OF_SCAN, scan.header);
            stream.extend(scan.coded);
        }
        stream.extend([0xff, markers::END_OF_IMAGE]);
        stream
    }
}

fn push_segment(stream: &mut Vec<u8>, marker: u8, body: &[u8]) {
    stream.extend([0xff, marker].iter().chain(&(body.len() as u16 + 2).to_be_bytes()));
    stream.extend(body);
}
