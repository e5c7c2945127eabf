// Moves each particle until it ends, lacks a tile or has used up its turns. src/analysis/flow/tracing/ explains the
// fields. Vectors are along x, y, z and t.

// The number of particles.
alias Job = u32;

struct Course {
    size: vec4<u32>,
    taps: vec4<u32>,
    sides: vec4<u32>,
    counts: vec4<u32>,
    reach: vec4<f32>,
    spacing: vec4<f32>,
    margin: f32,
    least_share: f32,
    least_reach: f32,
    // 0 for fixed steps.
    tolerance: f32,
    stages: u32,
    points: u32,
    most_turns: u32,
    most_points: u32,
    tableau: array<array<f32, 7>, 9>,
}

struct Particle {
    cell: vec4<i32>,
    part: vec4<f32>,
    corner: vec4<u32>,
    slopes: array<vec4<f32>, 7>,
    stage: u32,
    share: f32,
    left: f32,
    state: u32,
    line: u32,
    points: u32,
}

struct Found {
    velocity: vec3<f32>,
    is_whole: bool,
}

const THREADS = 64u;
const MISSING = 0xffffffffu;
const RUNNING = 0u;
const WAITING = 1u;
const ENDED = 2u;
const ERROR_ROW = 8u;

@group(0) @binding(1) var<storage, read> course: Course;
@group(0) @binding(2) var<storage, read> table: array<u32>;
@group(0) @binding(3) var<storage, read> pool: array<f32>;
@group(0) @binding(4) var<storage, read_write> particles: array<Particle>;
@group(0) @binding(5) var<storage, read_write> points: array<f32>;

fn weights(at: f32, axis: u32) -> vec4<f32> {
    let away = at - vec4(0.0, 1.0, 2.0, 3.0);
    if course.taps[axis] == 1u {
        return vec4(1.0, 0.0, 0.0, 0.0);
    }
    if course.taps[axis] == 2u {
        return vec4(-away.y, away.x, 0.0, 0.0);
    }
    if course.size[axis] < 4u {
        return max(1.0 - abs(clamp(at, 0.0, f32(course.size[axis] - 1u)) - vec4(0.0, 1.0, 2.0, 3.0)), vec4(0.0));
    }
    return away.yxxx * away.zzyy * away.wwwz * vec4(-1.0 / 6.0, 0.5, -0.5, 1.0 / 6.0);
}

fn number(at: vec4<u32>, sides: vec4<u32>) -> u32 {
    return ((at.w * sides.z + at.z) * sides.y + at.y) * sides.x + at.x;
}

// `at` counts from the corner.
fn interpolate(corner: vec4<u32>, at: vec4<f32>) -> Found {
    let shares = mat4x4(weights(at.x, 0u), weights(at.y, 1u), weights(at.z, 2u), weights(at.w, 3u));
    let bits = firstTrailingBit(course.taps.x);
    var sum = vec3(0.0);
    for (var index = 0u; index < course.taps.w << (3u * bits); index++) {
        let tap = (vec4(index) >> (vec4(0u, 1u, 2u, 3u) * bits)) & vec4(course.taps.x - 1u);
        let own = min(corner + tap, course.size - 1u);
        let tile = own / course.sides;
        let slot = table[number(tile, course.counts)];
        if slot == MISSING {
            return Found(sum, false);
        }
        let first = 3u * number(vec4((own - tile * course.sides).xyz, slot), course.sides);
        let weight = shares[0][tap.x] * shares[1][tap.y] * shares[2][tap.z] * shares[3][tap.w];
        sum += weight * vec3(pool[first], pool[first + 1u], pool[first + 2u]);
    }
    return Found(sum, true);
}

fn way(own: u32, row: u32, stages: u32, share: f32) -> vec4<f32> {
    var sum = vec4(0.0);
    for (var stage = 0u; stage < stages; stage++) {
        sum += particles[own].slopes[stage] * (course.tableau[row][stage] * share);
    }
    return sum;
}

fn largest(vector: vec4<f32>) -> f32 {
    let sizes = abs(vector);
    return max(max(sizes.x, sizes.y), max(sizes.z, sizes.w));
}

// A device may take it for granted that nothing is NaN, so the bits must say.
fn is_finite(vector: vec4<f32>) -> bool {
    return all((bitcast<vec4<u32>>(vector) & vec4(0x7f800000u)) != vec4(0x7f800000u));
}

@compute @workgroup_size(THREADS)
fn trace_particles(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    let own = task.group * THREADS + thread;
    if own >= task.job {
        return;
    }
    let last = vec4<i32>(course.size) - 1;
    let last_corner = max(vec4<i32>(course.size) - vec4<i32>(course.taps), vec4(0));
    let lead = max(vec4<i32>(course.taps) - 2, vec4(0)) / 2;
    let is_adaptive = course.tolerance > 0.0;
    var cell = particles[own].cell;
    var part = particles[own].part;
    var stage = particles[own].stage;
    var next_share = particles[own].share;
    var left = particles[own].left;
    var state = RUNNING;
    var made = 0u;

    for (var turn = 0u; turn < course.most_turns && made < course.most_points && state == RUNNING; turn++) {
        let share = min(next_share, left);
        let at = part + way(own, stage, stage, share);
        let is_inside = all(at >= vec4<f32>(-cell) - course.margin) && all(at <= vec4<f32>(last - cell) + course.margin);
        if !(is_finite(at) && is_inside) {
            let first = particles[own].slopes[0];
            if !is_adaptive || share <= course.least_share || !is_finite(first) || largest(first) * share < course.least_reach {
                state = ENDED;
            }
            next_share = share / 2.0;
            stage = 1u;
            continue;
        }
        let whole = floor(at);
        if stage < course.stages {
            let corner = clamp(cell + vec4<i32>(whole) - lead, vec4(0), last_corner);
            let found = interpolate(vec4<u32>(corner), vec4<f32>(cell - corner) + at);
            if found.is_whole {
                particles[own].slopes[stage] = vec4(found.velocity, 1.0) * course.reach;
                stage++;
            } else {
                particles[own].corner = vec4<u32>(corner);
                state = WAITING;
            }
            continue;
        }
        if is_adaptive {
            let excess = largest(way(own, ERROR_ROW, stage, share)) / course.tolerance;
            next_share = clamp(share * clamp(0.9 * pow(max(excess, 1e-9), -0.2), 0.2, 5.0), course.least_share, 1.0);
            if excess > 1.0 && share > course.least_share {
                stage = 1u;
                continue;
            }
            particles[own].slopes[0] = particles[own].slopes[6];
        }
        cell += vec4<i32>(whole);
        part = at - whole;
        stage = u32(is_adaptive);
        left -= share;
        if left <= 0.0 {
            let point = clamp(vec4<f32>(cell) + part, vec4(0.0), vec4<f32>(last)) * course.spacing;
            let first = 3u * (own * course.most_points + made);
            points[first] = point.x;
            points[first + 1u] = point.y;
            points[first + 2u] = point.z;
            left = 1.0;
            made++;
            state = select(RUNNING, ENDED, particles[own].points + made == course.points);
        }
    }
    particles[own].cell = cell;
    particles[own].part = part;
    particles[own].stage = stage;
    particles[own].share = next_share;
    particles[own].left = left;
    particles[own].state = state;
    particles[own].points += made;
}
