// A feature of a velocity field, with a thread for each sample. src/analysis/flow/features/feature.rs explains the formulas.

// Along x, y, z and t.
struct Box4 {
    first: array<u32, 4>,
    sides: array<u32, 4>,
}

struct Job {
    held: Box4,
    earlier_first: u32,
    earlier_depth: u32,
    wanted: Box4,
    size: array<u32, 3>,
    per_spacing: array<f32, 3>,
    feature: u32,
    pitch: u32,
}

const THREADS = 256u;
const SPEED = 0u;
const DIVERGENCE = 1u;
const VORTICITY = 2u;
const Q = 3u;

// The slices before those of `stored`.
@group(0) @binding(3) var<storage, read> earlier: array<u32>;
@group(0) @binding(4) var<storage, read_write> features: array<f32>;

fn velocity(job: Job, at: vec4<u32>) -> vec3<f32> {
    var first = vector(job.held.first);
    var sides = vector(job.held.sides);
    let is_earlier = at.z < first.z;
    if is_earlier {
        first.z = job.earlier_first;
        sides.z = job.earlier_depth;
    }
    var parts = vec3(0.0);
    for (var part = 0u; part < 3u; part++) {
        let sample = 3u * index_in(sides, at - first) + part;
        let items = items_of(sample);
        if is_earlier {
            parts[part] = stored_value(sample, vec2(earlier[items.x], earlier[items.y]));
        } else {
            parts[part] = stored_at(sample);
        }
    }
    return parts;
}

fn change(job: Job, at: vec4<u32>, along: vec4<u32>, size: u32, per_spacing: f32) -> vec3<f32> {
    let own = dot(at, along);
    let back = min(own, 1u);
    let ahead = min(size - 1u - own, 1u);
    let difference = velocity(job, at + ahead * along) - velocity(job, at - back * along);
    return difference * (slope() * per_spacing / f32(max(back + ahead, 1u)));
}

fn squares(matrix: mat3x3<f32>) -> f32 {
    return dot(matrix[0], matrix[0]) + dot(matrix[1], matrix[1]) + dot(matrix[2], matrix[2]);
}

fn lambda2(gradient: mat3x3<f32>) -> f32 {
    let one = mat3x3(1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0);
    let square = gradient * gradient;
    let mean = (square[0].x + square[1].y + square[2].z) / 3.0;
    let traceless = 0.5 * (square + transpose(square)) - mean * one;
    let rough = dot(abs(traceless[0]) + abs(traceless[1]) + abs(traceless[2]), vec3(1.0)) + 1.2e-38;
    let rough_unit = traceless * (1.0 / rough);
    let size = sqrt(squares(rough_unit) / 6.0 + 1e-20);
    let unit = rough_unit * (1.0 / size);

    let product = determinant(unit);
    let side = select(1.0, -1.0, product < 0.0);
    var far = 1.7345 + 0.134 * abs(product);
    for (var round = 0u; round < 2u; round++) {
        far = (2.0 * far * far * far + abs(product)) / (3.0 * far * far - 3.0);
    }
    let shifted = side * unit + 0.5 * far * one;
    let gap_squared = 3.0 - 0.75 * far * far;
    let share = 1.5 * far / (2.25 * far * far - gap_squared);
    let gap = sqrt(0.5 * squares(shifted - share * (shifted * shifted - gap_squared * one)));
    return mean + rough * size * side * (gap - 0.5 * far);
}

fn feature_at(job: Job, at: vec4<u32>) -> f32 {
    if job.feature == SPEED {
        return length(velocity(job, at) * slope() + intercept());
    }
    let x = change(job, at, vec4(1u, 0u, 0u, 0u), job.size[0], job.per_spacing[0]);
    let y = change(job, at, vec4(0u, 1u, 0u, 0u), job.size[1], job.per_spacing[1]);
    let z = change(job, at, vec4(0u, 0u, 1u, 0u), job.size[2], job.per_spacing[2]);
    switch job.feature {
        case DIVERGENCE: {
            return x.x + y.y + z.z;
        }
        case VORTICITY: {
            return length(vec3(y.z - z.y, z.x - x.z, x.y - y.x));
        }
        case Q: {
            return -0.5 * (x.x * x.x + y.y * y.y + z.z * z.z) - (x.y * y.x + x.z * z.x + y.z * z.y);
        }
        default: {
            return lambda2(mat3x3(x, y, z));
        }
    }
}

@compute @workgroup_size(THREADS)
fn derive_feature(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    let job = task.job;
    let own = task.group * THREADS + thread;
    let sides = vector(job.wanted.sides);
    let within = position_in(sides, own);
    if within.w < sides.w {
        features[own / sides.x * job.pitch + within.x] = feature_at(job, vector(job.wanted.first) + within);
    }
}
