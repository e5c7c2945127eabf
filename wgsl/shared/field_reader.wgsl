// Reads fields from `packed`, which the shader defines. A thread keeps 64 bits in registers.

var<private> reader_first: u32;
// In bits after item `reader_first`.
var<private> reader_position: u32;
var<private> reader_items: vec2<u32>;

fn fetch(item: u32) -> u32 {
    return swap_bytes(packed[min(reader_first + item, arrayLength(&packed) - 1u)]);
}

fn start_reading(first: u32, position: u32) {
    reader_first = first;
    reader_position = position;
    reader_items = vec2(fetch(position / 32u), fetch(position / 32u + 1u));
}

// The next 32 bits.
fn peek() -> u32 {
    let used = reader_position % 32u;
    return (reader_items.x << used) | top_bits(reader_items.y, used);
}

// Reads from 0 to 32 bits.
fn take(count: u32) -> u32 {
    let field = top_bits(peek(), count);
    if reader_position % 32u + count >= 32u {
        reader_items = vec2(reader_items.y, fetch(reader_position / 32u + 2u));
    }
    reader_position += count;
    return field;
}
