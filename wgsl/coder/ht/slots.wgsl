// Where the streams of a code-block wait. Each block has a slot, in the raw and in the stuffed buffer alike.

struct Job {
    band: Block,
    // The number of the band's first code-block.
    first_block: u32,
    first_slot: u32,
    slot_size: u32,
    // Where VLC and MagSgn begin in a slot. MEL follows the counts.
    vlc: u32,
    magsgn: u32,
}

// A slot begins with a count for each stream: of bits where it is raw, and of bytes where it is stuffed.
const MEL_COUNT = 0u;
const VLC_COUNT = 1u;
const MAGSGN_COUNT = 2u;
const MEL = 3u;

const SIDE = 64u;

fn blocks_of(band: Block) -> vec3<u32> {
    return vec3(divide_up(band.width, SIDE), divide_up(band.height, SIDE), band.depth);
}
