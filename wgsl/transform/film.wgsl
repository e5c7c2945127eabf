// Stacks the bands of frames with their trends, as in src/transform/film/.

struct Job {
    // In `blocks`: the stacked band, and then that of each frame.
    first_block: u32,
    blocks: u32,
    is_tall: u32,
    of_last: i32,
    of_mean: i32,
    of_agreed: i32,
    of_before: i32,
}

const THREADS = 256u;

@group(0) @binding(4) var<storage, read> blocks: array<Block>;

// A history is the last word, the one before it and the running mean.
fn guess_from(job: Job, history: vec3<i32>) -> Guess {
    let agreed = max(min(history.x, history.y), min(max(history.x, history.y), 0));
    let sum = NO_PRODUCTS + product(history.x, job.of_last) + product(history.z, job.of_mean)
        + product(agreed, job.of_agreed) + product(history.y, job.of_before);
    return Guess(whole_part(sum), has_trend(job) && is_rounded_down(sum));
}

fn has_trend(job: Job) -> bool {
    return (job.of_last | job.of_mean | job.of_agreed | job.of_before) != 0;
}

fn extended(band: Block, history: vec3<i32>, word: i32, frame: u32) -> vec3<i32> {
    let mean = wrap(band, history.z + (wrap(band, word - history.z + 2) >> 2u));
    return select(vec3(word, history.x, mean), vec3(word), frame == 0u);
}

// `row` counts through all slices of the stacked band.
fn stacked_word(job: Job, x: u32, row: u32) -> i32 {
    let band = blocks[job.first_block + 1u];
    let frames = job.blocks - 1u;
    let frame = row / band.height % frames;
    let at = vec3(x, row % band.height, row / band.height / frames);
    if at.z >= band.depth {
        return 0;
    }
    var history = vec3(0);
    for (var earlier = 0u; earlier < frame && has_trend(job); earlier++) {
        history = extended(band, history, word_at(blocks[job.first_block + 1u + earlier], at), earlier);
    }
    let guess = guess_from(job, history);
    let difference = word_at(blocks[job.first_block + 1u + frame], at) - guess.word;
    return wrap(band, select(difference, -difference, guess.flips && frame > 0u));
}

// Two rows of a tall band may be of two frames, so a thread works from the stacked band's side.
@compute @workgroup_size(THREADS)
fn stack_frames(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    let stacked = blocks[task.job.first_block];
    let at = pair_position(task.group * THREADS + thread, stacked);
    var pair = vec2(0);
    for (var half = 0u; half < 2u; half++) {
        pair = vec2(pair.y, stacked_word(task.job, at.x, at.z * stacked.height + at.y + half));
    }
    set_pair(stacked, at, pair);
}

@compute @workgroup_size(THREADS)
fn unstack_frames(@builtin(workgroup_id) workgroup: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let task = find_task(workgroup);
    let job = task.job;
    let stacked = blocks[job.first_block];
    let band = blocks[job.first_block + 1u];
    let frames = job.blocks - 1u;
    let at = pair_position(task.group * THREADS + thread, band);
    var upper = vec3(0);
    var lower = vec3(0);
    for (var frame = 0u; frame < frames && at.z < band.depth; frame++) {
        let tall = vec3(at.x, frame * band.height + at.y, at.z);
        let there = select(vec3(at.xy, at.z * frames + frame), tall, job.is_tall != 0u);
        let given = vec2(word_at(stacked, there), word_near(stacked, there, vec3(0, 1, 0)));
        let one = guess_from(job, upper);
        let other = guess_from(job, lower);
        let sums = vec2(one.word, other.word) + select(given, -given, vec2(one.flips, other.flips) & vec2(frame > 0u));
        let pair = vec2(wrap(band, sums.x), wrap(band, sums.y));
        set_pair(blocks[job.first_block + 1u + frame], at, pair);
        upper = extended(band, upper, pair.x, frame);
        lower = extended(band, lower, pair.y, frame);
    }
}
