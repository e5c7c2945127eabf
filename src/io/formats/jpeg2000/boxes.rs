//! The JP2 file around a codestream.

use super::tile::Picture;

const SRGB: u32 = 16;
const GREY: u32 = 17;

/// Of colours, a second or fourth component is opacity.
pub fn wrap(picture: &Picture, has_colours: bool, codestream: &[u8]) -> Vec<u8> {
    let ([_, height, width], count) =
        (picture.components[0].dims(), picture.components.len() as u16);
    let depth = u8::from(picture.is_signed) << 7 | (picture.bits - 1) as u8;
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
    [
        boxed(b"jP  ", b"\r\n\x87\n"),
        boxed(b"ftyp", b"jp2 \0\0\0\0jp2 "),
        boxed(b"jp2h", &header),
        boxed(b"jp2c", codestream),
    ]
    .concat()
}

/// A length of 0 stands for the rest of the file.
fn boxed(kind: &[u8; 4], body: &[u8]) -> Vec<u8> {
    [&u32::try_from(body.len() + 8).unwrap_or(0).to_be_bytes()[..], kind, body].concat()
}
