//! The JP2 or JPH file around a codestream.

use super::picture::{Part, Picture};

const SRGB: u32 = 16;
const GREY: u32 = 17;

/// All that comes before a codestream of `length` bytes. Of colours, a second or fourth component is opacity.
pub fn header(picture: &Picture<'_>, part: Part, has_colours: bool, length: usize) -> Vec<u8> {
    let ([height, width, count], depth) = (picture.size, picture.depth_byte());
    let count = count as u16;
    let image = [
        &(height as u32).to_be_bytes()[..],
        &(width as u32).to_be_bytes(),
        &count.to_be_bytes(),
        &[depth, 7, 0, 0],
    ]
    .concat();
    let colour =
        [[1, 0, 0].as_slice(), &if count >= 3 { SRGB } else { GREY }.to_be_bytes()].concat();
    let mut header = [boxed(b"ihdr", &image), boxed(b"colr", &colour)].concat();
    if has_colours && matches!(count, 2 | 4) {
        let channel =
            |index: u16| if index + 1 == count { [index, 1, 0] } else { [index, 0, index + 1] };
        let fields = [count].into_iter().chain((0..count).flat_map(channel));
        header.extend(boxed(b"cdef", &fields.flat_map(u16::to_be_bytes).collect::<Vec<_>>()));
    }
    let brand: &[u8] = if part == Part::One { b"jp2 " } else { b"jph " };
    [
        boxed(b"jP  ", b"\r\n\x87\n"),
        boxed(b"ftyp", &[brand, &[0; 4], brand].concat()),
        boxed(b"jp2h", &header),
        box_start(b"jp2c", length),
    ]
    .concat()
}

fn boxed(kind: &[u8; 4], body: &[u8]) -> Vec<u8> {
    [&box_start(kind, body.len()), body].concat()
}

/// A length of 0 stands for the rest of the file.
fn box_start(kind: &[u8; 4], length: usize) -> Vec<u8> {
    [u32::try_from(length + 8).unwrap_or(0).to_be_bytes(), *kind].concat()
}
