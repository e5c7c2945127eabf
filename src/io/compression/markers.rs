//! The marker segments that JPEG and JPEG-LS share.

use super::Frame;
use crate::{Error, Result};

pub const START_OF_SCAN: u8 = 0xda;
pub const RESTART_INTERVAL: u8 = 0xdd;
pub const START_OF_IMAGE: u8 = 0xd8;
pub const END_OF_IMAGE: u8 = 0xd9;

pub struct Markers<'a> {
    rest: &'a [u8],
}

pub fn invalid(what: &str) -> Error {
    Error::damaged(format!("JPEG: invalid {what}"))
}

pub fn word(high: u8, low: u8) -> usize {
    u16::from_be_bytes([high, low]).into()
}

impl<'a> Markers<'a> {
    pub fn new(bytes: &'a [u8]) -> Result<Self> {
        let rest = bytes.strip_prefix(&[0xff, START_OF_IMAGE]);
        rest.map(|rest| Self { rest }).ok_or_else(|| invalid("start of image"))
    }

    /// The next marker and its contents, or `None` at the end of the image.
    pub fn segment(&mut self) -> Result<Option<(u8, &'a [u8])>> {
        loop {
            match *self.rest {
                [] | [_] | [0xff, END_OF_IMAGE, ..] => return Ok(None),
                [0xff, marker @ (0xc0..=0xcf | 0xda..=0xfe), high, low, ..] => {
                    let end = 2 + word(high, low);
                    let body = self.rest.get(4..end).ok_or_else(|| invalid("segment length"))?;
                    self.rest = &self.rest[end..];
                    return Ok(Some((marker, body)));
                }
                _ => self.rest = &self.rest[1..],
            }
        }
    }

    /// The coded bytes of a JPEG scan, with its restart markers.
    pub fn scan(&mut self) -> &'a [u8] {
        let ends_it = |pair: &[u8]| pair[0] == 0xff && !matches!(pair[1], 0 | 0xd0..=0xd7 | 0xff);
        let end = self.rest.windows(2).position(ends_it).unwrap_or(self.rest.len());
        self.rest.split_off(..end).unwrap_or_default()
    }

    /// The coded bytes of JPEG-LS up to the next marker, which is taken too if it is a restart.
    pub fn interval(&mut self) -> &'a [u8] {
        let end = self.rest.windows(2).position(|pair| pair[0] == 0xff && pair[1] >= 0x80);
        let (coded, mut rest) = self.rest.split_at(end.unwrap_or(self.rest.len()));
        while let [0xff, 0xff, ..] = rest {
            rest = &rest[1..];
        }
        self.rest = if let [0xff, 0xd0..=0xd7, after @ ..] = rest { after } else { rest };
        coded
    }
}

/// The precision, the size, and each component's id, sampling factors and table.
pub fn frame_header(body: &[u8]) -> Result<(usize, Frame, &[[u8; 3]])> {
    match *body {
        [precision @ 2..=16, y1, y0, x1, x0, count @ 1..=255, ref rest @ ..]
            if rest.len() == 3 * usize::from(count) =>
        {
            let frame = Frame { width: word(x1, x0), height: word(y1, y0), channels: count.into() };
            Ok((precision.into(), frame, rest.as_chunks().0))
        }
        _ => Err(invalid("frame header")),
    }
}

/// Each component's index and table byte, then the three parameters of the scan.
pub type ScanHeader = (Vec<(usize, u8)>, [u8; 3]);

/// Marks the scan's components in `pending`, which holds the ids of those not yet decoded.
pub fn scan_header(body: &[u8], pending: &mut [Option<u8>]) -> Result<ScanHeader> {
    let &[count @ 1..=4, ref listed @ .., first, second, third] = body else {
        return Err(invalid("scan header"));
    };
    let find = |&[id, tables]: &[u8; 2]| {
        let index = pending.iter().position(|&known| known == Some(id))?;
        pending[index].take().map(|_| (index, tables))
    };
    let components: Option<Vec<_>> = listed.as_chunks().0.iter().map(find).collect();
    let components = components.filter(|found| found.len() == usize::from(count));
    Ok((components.ok_or_else(|| invalid("scan header"))?, [first, second, third]))
}

/// Whether a JPEG or JPEG-LS stream says that it loses nothing.
pub fn is_lossless_jpeg(bytes: &[u8]) -> bool {
    const LOSSLESS_FRAME: u8 = 0xc3;
    const JPEG_LS_FRAME: u8 = 0xf7;
    let (Ok(mut markers), mut frame) = (Markers::new(bytes), 0) else { return false };
    while let Ok(Some((marker, body))) = markers.segment() {
        match (marker, body) {
            (LOSSLESS_FRAME | JPEG_LS_FRAME, _) => frame = marker,
            // The tolerance of JPEG-LS, and the point transform.
            (START_OF_SCAN, &[.., first, _, last]) => {
                return last & 15 == 0
                    && (frame == LOSSLESS_FRAME || frame == JPEG_LS_FRAME && first == 0);
            }
            _ => {}
        }
    }
    false
}
