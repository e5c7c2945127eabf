"""The blocks of a film, and moving a frame by them."""

import numpy as np

from .bits import halved, median, wrap

WEIGHTS = [(32, 32), (64, 0), (0, 64)]
TAPS = np.array([(0, 0, 0), (-9, 29, -3), (-8, 72, -8), (-3, 111, -9)])


def read_blocks(plan, dims, has_later):
    """The vectors and the weights for the earlier frame, and those for the later."""
    counts = dims[0], halved(dims[1], 4), halved(dims[2], 4)
    vectors, weights = np.zeros((2, *counts, 2), np.int64), np.zeros((2, *counts), np.int64)
    sources, to_skip = 0 if has_later else 1, -1
    for z, y, x in np.ndindex(counts):
        to_skip = plan.golomb() if to_skip < 0 else to_skip
        sources = sources if to_skip else (sources + plan.golomb(2)) % 3
        for own, weight in zip(vectors, WEIGHTS[sources], strict=True):
            if y and x:
                own[z, y, x] = median(own[z, y, x - 1], own[z, y - 1, x], own[z, y - 1, min(x + 1, counts[2] - 1)])
            elif x or y or z:
                own[z, y, x] = own[z, y, x - 1] if x else own[z, y - 1, x] if y else own[z - 1, y, x]
            if weight and not to_skip:
                own[z, y, x] += plan.signed(), plan.signed()
        weights[:, z, y, x], to_skip = WEIGHTS[sources], to_skip - 1
    plan.note("motion", vectors.any())
    plan.note("motion in quarters", (vectors & 3).any())
    return list(zip(vectors, weights, strict=True))


def interpolated(words, phases):
    before, here, after, beyond = words
    p, q, r = np.moveaxis(TAPS[phases], -1, 0)
    return wrap(here + (wrap(64 + p * (before - here) + q * (after - here) + r * (beyond - here), 32) >> 7), 32)


def moved(frame, vectors, weights, shifts):
    """`shifts` says how often the frame has been halved along z, y and x."""
    (z, y, x), (_, height, width), (z_shift, k, _) = np.indices(frame.shape, sparse=True), frame.shape, shifts
    side, vectors = max(16 >> k, 1), vectors + (1 << k >> 1) >> k

    def original_block(position, length, further):
        own = np.clip((2 * position + 1 - side) // (2 * side) + further, 0, (length - 1) // side)
        return (own * side << k) // 16

    def led_to(down, across):
        block = z << z_shift, original_block(y, height, down), original_block(x, width, across)
        dy, dx = np.moveaxis(vectors[block], -1, 0)
        rows = [np.clip(y + (dy >> 2) + tap, 0, height - 1) for tap in range(-1, 3)]
        columns = [np.clip(x + (dx >> 2) + tap, 0, width - 1) for tap in range(-1, 3)]
        along_x = [interpolated([frame[z, row, column] for column in columns], dx & 3) for row in rows]
        return interpolated(along_x, dy & 3) * weights[block] + 32 >> 6

    def blend(a, b, position):
        return wrap(a + wrap((b - a) * ((2 * position + 1 - side) % (2 * side)) + side, 32) // (2 * side), 32)

    return blend(*(blend(led_to(down, 0), led_to(down, 1), x) for down in (0, 1)), y)
