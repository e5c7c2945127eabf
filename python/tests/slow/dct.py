"""The way back from the bands of a DCT."""

import numpy as np

from .bits import halved, wrap
from .wavelet import unlift


def undo_dct(dct, bands, skipped):
    def undo_level(level, region):
        for axis in reversed(dct.lifted_axes(level)):
            unlift(np.moveaxis(region, axis, 0), 4, 32)

    levels = dct.shifts(dct.block_levels)
    axes = [Axis(*own) for own in zip(dct.regions[0], levels, dct.shifts(skipped), range(3), strict=True)]
    words = np.zeros(dct.regions[skipped], np.int64)
    words[np.ix_(*(axis.starts for axis in axes))] = dct.undo_levels(bands, max(dct.block_levels, skipped), undo_level)
    for level in reversed(range(skipped, dct.block_levels)):
        for number, _ in dct.bands(level)[1:]:
            words[np.ix_(*(axis.half(level, number) for axis in axes))] = bands.pop(0)
    for axis in reversed(axes if dct.z_levels else axes[1:]):
        axis.synthesize(np.moveaxis(words, axis.number, -1), 13 - dct.fraction_bits * (axis.number == 2))
    return wrap(words * max(dct.step, 1) + (1 << dct.fraction_bits >> 1), 32) >> dct.fraction_bits


class Axis:
    """The blocks along an axis. Each has its frequencies, in rising order, in the place of the words that it gives."""

    def __init__(self, length, levels, skipped, number):
        self.side, self.levels, self.skipped, self.number = 1 << levels, levels, skipped, number
        firsts = range(0, length, max(self.side, 1 << skipped))
        self.lengths = [min(self.side, length - first) for first in firsts]
        self.starts = [first >> skipped for first in firsts]

    def half(self, level, band):
        """The places of the frequencies that a band has."""
        if band >> 2 - self.number & 1:
            return self.high_half(level)
        return self.starts + [place for own in range(self.levels - 1, level, -1) for place in self.high_half(own)]

    def high_half(self, level):
        places = []
        for start, n in zip(self.starts, self.lengths, strict=True):
            places += [(n < self.side, u, start + u) for u in range(halved(n, level + 1), halved(n, level))]
        return [place for *_, place in (sorted(places) if self.number == 2 else places)]

    def synthesize(self, lines, s):
        for start, n in zip(self.starts, self.lengths, strict=True):
            count = halved(n, self.skipped)
            u, i = np.ix_(range(count), range(0, n, 1 << self.skipped))
            matrix = np.rint(8192 * np.sqrt(np.where(u, 2, 1) / n) * np.cos(np.pi * (2 * i + 1) * u / (2 * n)))
            block = lines[..., start : start + count]
            block[...] = wrap((1 << s - 1) + block @ matrix.astype(np.int64), 32) >> s
