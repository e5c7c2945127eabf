// Between the words of a band and unsigned items in raster order.

struct Job {
    band: Block,
    // In `items`.
    first: u32,
    count: u32,
}

@group(0) @binding(2) var<storage, read_write> items: array<u32>;

@compute @workgroup_size(THREADS)
fn zigzag_band(invocation: Invocation) {
    let strip = find_strip(invocation, 1u);
    let band = strip.job.band;
    if strip.first < strip.end {
        let word = words[address(band, position(strip.first, size_of(band)))];
        items[strip.job.first + strip.first] = zigzag(word);
    }
}

@compute @workgroup_size(THREADS)
fn unzigzag_band(invocation: Invocation) {
    let strip = find_strip(invocation, 1u);
    let band = strip.job.band;
    if strip.first < strip.end {
        let code = items[strip.job.first + strip.first];
        words[address(band, position(strip.first, size_of(band)))] = unzigzag(band, code);
    }
}
