"""Films: stacking, trends and the levels along time."""

import itertools

import numpy as np

from .bands import Transform
from .bits import median, wrap
from .interlacing import Interlacing
from .motion import moved, read_blocks
from .quantized import read_quantized


class Film(Transform):
    def __init__(self, plan, dims, frames, is_quantized):
        assert frames == 1 + plan.golomb(15)
        dims, levels = (dims[0] // frames, *dims[1:]), plan.note("levels along time", plan.golomb(4))
        self.updates = levels and plan.note("updates", plan.bits(1))
        self.strides = [1 << level for level in range(levels)]
        self.blocks = {
            t: read_blocks(plan, dims, t + s < frames) for s in self.strides for t in range(s, frames, 2 * s)
        }
        self.order = [*self.blocks, *range(0, frames, 1 << levels)]
        self.frames = []
        for _ in range(frames):
            if not (code := plan.golomb(4 if is_quantized else 1)):
                self.frames.append(self.frames[-1])
            elif is_quantized:
                self.frames.append(read_quantized(plan, dims, (4, 5, 13, 14)[code - 1]))
            else:
                self.frames.append(Interlacing(plan, dims))
        first = self.frames[0]
        self.resolutions = stacked_resolutions(first, frames, plan.note("tall", plan.bits(1)))
        self.trends, trend = [], []
        for _ in range(first.band_count()):
            if code := plan.golomb(5):
                trend = plan.weights(code - 1)
            self.trends.append(trend)
            plan.note("trends", any(trend))
        self.is_filtered, self.needs_all_levels = is_quantized, levels > 0 and not is_quantized
        self.tolerance, self.shifts, self.inverse_gain = first.tolerance, first.shifts, first.inverse_gain

    def undo(self, bands, word, skipped):
        count, shifts = len(self.frames), self.shifts(skipped)
        bands = unstack(bands, self.frames[0], count)
        for band, trend in zip(bands, self.trends, strict=False):
            undo_trend(band, trend, word)
        frames = [
            own.undo([band[self.order.index(t)] for band in bands], word, skipped) for t, own in enumerate(self.frames)
        ]
        for s in reversed(self.strides):
            links = [
                (t, r, *self.blocks[t][r > t]) for t in range(s, count, 2 * s) for r in (t - s, t + s) if r < count
            ]
            for t, source, vectors, weights in links if self.updates else []:
                frames[source] = wrap(frames[source] - moved(frames[t], -vectors, weights // 2, shifts), 32)
            for t, source, vectors, weights in links:
                frames[t] = wrap(frames[t] + moved(frames[source], vectors, weights, shifts), 32)
        return np.concatenate(frames)


def stacked_resolutions(frame, count, is_tall):
    return [
        [(number, (d, count * h, w) if is_tall else (count * d, h, w)) for number, (d, h, w) in bands]
        for bands in frame.resolutions
    ]


def unstack(bands, frame, count):
    """Gives each band a first axis for the frames."""
    sizes = zip(bands, itertools.chain(*frame.resolutions), strict=False)
    return [band.reshape(d, count, h, w).swapaxes(0, 1) for band, (_, (d, h, w)) in sizes]


def undo_trend(band, weights, word):
    a = b = m = band[0]
    for w in band[1:] if any(weights) else []:
        total = 2048 + sum(weight * term for weight, term in zip(weights, (a, m, median(a, b, 0), b), strict=False))
        w[...] = wrap((total >> 12) + np.where(total & 2048, -w, w), word)
        b, a, m = a, w, wrap(m + (wrap(w - m + 2, word) >> 2), word)
