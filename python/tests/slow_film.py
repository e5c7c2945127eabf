"""The films of docs/format.md."""

import itertools

import numpy as np
from slow_bits import wrap

WEIGHTS = [(32, 32), (64, 0), (0, 64)]


def read_film(plan, dims, read_frame):
    """As `read_transform`. `read_frame` is that for one frame."""
    count = 1 + plan.golomb()
    frame, levels = (dims[0] // count, *dims[1:]), plan.golomb()
    updates = levels and plan.bits(1)
    strides = [1 << level for level in range(levels)]
    motion = {t: read_motion(plan, frame, t + s < count) for s in strides for t in range(s, count, 2 * s)}
    frames = []
    for _ in range(count):
        frames.append(read_frame(frame) if plan.golomb() else frames[-1])
    places, is_tall, trends = frames[0][0], plan.bits(1), [[]]
    for _ in itertools.chain(*places):
        terms = plan.golomb()
        trends.append(plan.weights(terms - 1) if terms else trends[-1])
    order = [*motion, *range(0, count, 1 << levels)]

    def undo(stacks, word):
        sizes = [size for bands in places for _, size in bands]
        bands = [unstack(*own, count, word) for own in zip(stacks, sizes, trends[1:], strict=True)]
        own = [frames[t][1]([band[order.index(t)] for band in bands], word) for t in range(count)]
        for s in reversed(strides):
            links = [(t, r, *motion[t][r > t]) for t in range(s, count, 2 * s) for r in (t - s, t + s) if r < count]
            for t, r, vectors, weights in links if updates else []:
                own[r] = wrap(own[r] - moved(own[t], -vectors, weights // 2), 32)
            for t, r, vectors, weights in links:
                own[t] = wrap(own[t] + moved(own[r], vectors, weights), 32)
        return np.concatenate(own)

    scale = (1, count, 1) if is_tall else (count, 1, 1)
    return [[(number, tuple(np.multiply(size, scale).tolist())) for number, size in own] for own in places], undo


def read_motion(plan, frame, has_later):
    counts = frame[0], -(-frame[1] // 16), -(-frame[2] // 16)
    vectors, weights = np.zeros((2, *counts, 2), np.int64), np.zeros((2, *counts), np.int64)
    sources, run = 0 if has_later else 1, -1
    for z, y, x in np.ndindex(counts):
        run = plan.golomb() if run < 0 else run
        sources = sources if run else (sources + plan.golomb()) % 3
        for own, weight in zip(vectors, WEIGHTS[sources], strict=True):
            if y and x:
                three = own[z, y, x - 1], own[z, y - 1, x], own[z, y - 1, min(x + 1, counts[2] - 1)]
                own[z, y, x] = np.sort(three, axis=0)[1]
            elif x or y or z:
                own[z, y, x] = own[z, y, x - 1] if x else own[z, y - 1, x] if y else own[z - 1, y, x]
            if weight and not run:
                own[z, y, x] += plan.signed(), plan.signed()
        weights[:, z, y, x], run = WEIGHTS[sources], run - 1
    return list(zip(vectors, weights, strict=True))


def unstack(stack, size, weights, count, word):
    words = stack.reshape(size[0], count, *size[1:]).swapaxes(0, 1).copy()
    last = before = mean = words[0]
    for own in words[1:] if any(weights) else []:
        terms = last, mean, np.sort([last, before, 0 * last], axis=0)[1], before
        total = 2048 + sum(weight * term for weight, term in zip(weights, terms, strict=False))
        own[...] = wrap((total >> 12) + np.where(total & 2048, -own, own), word)
        last, before, mean = own, last, wrap(mean + (wrap(own - mean + 2, word) >> 2), word)
    return words


def cubic(words, quarters):
    taps = np.array([(0, 0, 0), (-9, 29, -3), (-8, 72, -8), (-3, 111, -9)])[quarters]
    return words[1] + (wrap(64 + sum(taps[..., k] * (words[i] - words[1]) for k, i in enumerate((0, 2, 3))), 32) >> 7)


def moved(source, vectors, weights):
    z, y, x = np.indices(source.shape)
    (_, height, width), (_, rows, columns) = source.shape, weights.shape

    def by_block(down, across):
        block = z, np.clip((y - 8 >> 4) + down, 0, rows - 1), np.clip((x - 8 >> 4) + across, 0, columns - 1)
        dy, dx = np.moveaxis(vectors[block], -1, 0)
        ys = [np.clip(y + (dy >> 2) + tap, 0, height - 1) for tap in range(-1, 3)]
        xs = [np.clip(x + (dx >> 2) + tap, 0, width - 1) for tap in range(-1, 3)]
        word = cubic([cubic([source[z, row, column] for column in xs], dx & 3) for row in ys], dy & 3)
        return word * weights[block] + 32 >> 6

    def blend(one, other, position):
        return one + (wrap((other - one) * (2 * (position - 8 & 15) + 1) + 16, 32) >> 5)

    return blend(*(blend(by_block(down, 0), by_block(down, 1), x) for down in (0, 1)), y)
