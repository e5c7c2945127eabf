// A layer of nodes in a wavelet tree, as in src/coder/bcwt/forest.rs. A node holds the width in
// bits of the largest magnitude in its element and below it, which is its MQD plus one.

struct Nodes {
    // In `widths`.
    first: u32,
    depth: u32,
    height: u32,
    width: u32,
    // Whether two of its slices share a parent.
    halves_z: u32,
}

struct Job {
    band: Block,
    own: Nodes,
    // Without nodes for a root, and for leaves.
    parent: Nodes,
    child: Nodes,
    count: u32,
    element_depth: u32,
    qmin: u32,
    plane: u32,
    first_strip: u32,
    first_group: u32,
    // The chunk's first item in `packed`; and the layer's first bit after that when decoding, or the
    // chunk's first strip when encoding.
    chunk: u32,
    start: u32,
}

const GROUP = 64u;

@group(0) @binding(2) var<storage, read_write> widths: array<u32>;
// The largest width in each plane: Qmax plus one.
@group(0) @binding(3) var<storage, read> peaks: array<u32>;

fn extent(nodes: Nodes) -> vec3<u32> {
    return vec3(nodes.width, nodes.height, nodes.depth);
}

fn node_index(nodes: Nodes, at: vec3<u32>) -> u32 {
    return nodes.first + (at.z * nodes.height + at.y) * nodes.width + at.x;
}

fn parent_width(job: Job, at: vec3<u32>) -> u32 {
    if job.parent.width == 0u {
        return peaks[job.plane];
    }
    return widths[node_index(job.parent, at >> vec3(1u, 1u, job.own.halves_z))];
}

// One of the 4 or 8 places under a node. It may lie outside the band, or the layer below.
fn corner(at: vec3<u32>, depth: u32, index: u32) -> vec3<u32> {
    return at * vec3(2u, 2u, depth) + vec3(index & 1u, (index >> 1u) & 1u, index >> 2u);
}

fn magnitude_of(word: i32) -> u32 {
    return select(u32(word), 0u - u32(word), word < 0);
}

// Zeros from the parent's width down to the node's, and a one unless that is 0.
fn drop_length(parent: u32, width: u32) -> u32 {
    return parent - width + u32(width > 0u);
}
