//! Joins the three streams: MagSgn, then MEL, then VLC from the end backwards.

/// VLC begins with these bits of 1. They become the low bits of the length of MEL and VLC.
pub const LENGTH_NIBBLE: (u32, u32) = (0xf, 4);

/// A stream whose last byte is not full.
#[derive(Default)]
pub struct Unfinished {
    pub bytes: Vec<u8>,
    pub last: u8,
    /// Those of `last` that count.
    pub bits: u32,
}

/// `segment` holds MagSgn, padded with ones.
pub fn join(mut segment: Vec<u8>, mel: &Unfinished, vlc: &Unfinished) -> Vec<u8> {
    // A decoder goes on with 0xff by itself.
    segment.pop_if(|last| *last == 0xff);
    let start = segment.len();
    segment.extend(&mel.bytes);
    let [mel_mask, vlc_mask] = [!(0xff >> mel.bits), !(0xff << vlc.bits)];
    let both = mel.last | vlc.last;
    let may_share = both & mel_mask == mel.last && both & vlc_mask == vlc.last && both != 0xff;
    match mel_mask | vlc_mask {
        0 => {}
        _ if may_share && !vlc.bytes.is_empty() => segment.push(both),
        _ => segment.extend([mel.last, vlc.last]),
    }
    segment.extend(vlc.bytes.iter().rev());
    let (end, length) = (segment.len(), segment.len() + 1 - start);
    segment[end - 1] = segment[end - 1] & 0xf0 | length as u8 & 0xf;
    segment.push((length >> 4) as u8);
    segment
}
