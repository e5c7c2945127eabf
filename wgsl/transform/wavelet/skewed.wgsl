// One level of a Daubechies wavelet along one axis. A workgroup lifts 32 pairs of words of eight lines.

struct Job {
    // Both with the axis that is lifted as their x. The side with the halves has the low one first.
    source: Block,
    destination: Block,
    is_inverse: u32,
    // The pairs at the start of a tile whose results are wrong, and those after them that are right.
    halo: u32,
    useful: u32,
    step_count: u32,
    // The parity, the offset and two weights of each.
    steps: array<array<i32, 4>, 5>,
}

const TILE_PAIRS = 32u;
const TILE_LINES = 8u;
const WEIGHTED_BITS = 15u;

var<workgroup> halves: array<array<array<i32, TILE_PAIRS + 1u>, TILE_LINES>, 2>;

@compute @workgroup_size(TILE_PAIRS * TILE_LINES)
fn lift_skewed(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    var steps = task.job.steps;
    let job = task.job;
    let size = size_of(job.source);
    let tiles = divide_up(size.x, 2u * job.useful);
    // Neighbouring threads take neighbouring items.
    let across = vec2(thread / TILE_LINES, thread % TILE_LINES);
    let own = select(across, vec2(thread % TILE_PAIRS, thread / TILE_PAIRS), job.source.column_stride == 1u);
    let line = task.group / tiles * TILE_LINES + own.y;
    let first = i32(task.group % tiles * job.useful) - i32(job.halo);
    let pair = u32(first + i32(own.x));
    let counts = vec2(size.x + 1u, size.x) / 2u;
    let is_inside = (vec2(pair) < counts) & vec2(line < size.y * size.z);
    let interleaved = 2u * pair + vec2(0u, 1u);
    let halved = pair + vec2(0u, counts.x);
    let row = vec2(line % size.y, line / size.y);

    let read = select(interleaved, halved, job.is_inverse != 0u);
    for (var parity = 0u; parity < 2u; parity++) {
        if is_inside[parity] {
            halves[parity][own.y][own.x] = item_at(job.source, vec3(read[parity], row));
        }
    }
    for (var index = 0u; index < 5u; index++) {
        workgroupBarrier();
        if index < job.step_count {
            let step = steps[index];
            let other = 1 - step[0];
            let places = clamp(vec2(first + i32(own.x) + step[1]) + vec2(0, 1), vec2(0), vec2(i32(counts[other]) - 1));
            let near = clamp(places - first, vec2(0), vec2(i32(TILE_PAIRS) - 1));
            let taps = vec2(halves[other][own.y][near.x], halves[other][own.y][near.y]);
            let weights = vec2(step[2], step[3]);
            let low = dot(taps & vec2((1 << WEIGHTED_BITS) - 1), weights) + (1 << (WEIGHTED_BITS - 1u));
            let amount = dot(taps >> vec2(WEIGHTED_BITS), weights) + (low >> WEIGHTED_BITS);
            halves[step[0]][own.y][own.x] += select(amount, -amount, job.is_inverse != 0u);
        }
    }
    let written = select(halved, interleaved, job.is_inverse != 0u);
    for (var parity = 0u; parity < 2u; parity++) {
        if is_inside[parity] && own.x - job.halo < job.useful {
            set_item(job.destination, vec3(written[parity], row), halves[parity][own.y][own.x]);
        }
    }
}
