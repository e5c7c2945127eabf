// Writes fields into `packed`, which the shader defines and which must be zero. A thread gathers
// 32 bits before it writes, and shares only its first and last item with its neighbours.

var<private> writer_item: u32;
var<private> writer_bits: u32;
var<private> writer_pending: u32;

// Starts `position` bits after item `first`.
fn start_writing(first: u32, position: u32) {
    writer_item = first + position / 32u;
    writer_bits = position % 32u;
}

// Writes the low `count` bits, from 0 to 32.
fn put(value: u32, count: u32) {
    if count == 0u {
        return;
    }
    let field = value << (32u - count);
    writer_pending |= field >> writer_bits;
    if writer_bits + count >= 32u {
        flush();
        writer_item++;
        writer_pending = select(field << (32u - writer_bits), 0u, writer_bits == 0u);
    }
    writer_bits = (writer_bits + count) % 32u;
}

fn flush() {
    if writer_pending != 0u && writer_item < arrayLength(&packed) {
        atomicOr(&packed[writer_item], swap_bytes(writer_pending));
    }
}
