"""Quantized planes, and the wavelets that they have."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from .bands import LOW_BAND_WHITENING, Pyramid, read_whitening, unwhiten
from .bits import wrap
from .dct import undo_dct
from .wavelet import pair, unlift

EVEN, ODD = 0, 1


def unlift_9_7(line):
    for half, c in reversed([(ODD, -51974), (EVEN, -1736), (ODD, 28931), (EVEN, 14533)]):
        line[half::2] = wrap(line[half::2] - (c * pair(line, half, 1, 32) + (1 << 14) >> 15), 32)


def unlift_daubechies(steps, line):
    for half, d, a, b in reversed(steps):
        own, other = line[half::2], line[1 - half :: 2]
        first, second = (other.take(np.arange(len(own)) + shift, 0, mode="clip") for shift in (d, d + 1))
        own[...] = wrap(own - (a * first + b * second + (1 << 14) >> 15), 32)


class Basis(NamedTuple):
    name: str
    scale: int
    gain: float
    unlift: Callable


FOUR_TAPS = [(EVEN, -1, 18919, 0), (ODD, 1, -14189, 0), (EVEN, 0, 11707, 0), (ODD, 0, -6144, 0)]
SIX_TAPS = [(EVEN, -1, 13510, 0), (ODD, 0, -15295, -11547), (EVEN, 0, 16127, -3127), (ODD, -1, 3808, 0)]
EIGHT_TAPS = [
    (ODD, 1, -10560, 0),
    (EVEN, -1, 9567, 24072),
    (ODD, -1, 5658, -17696),
    (EVEN, 1, -11955, 2121),
    (ODD, -2, -1069, 0),
]
CDF_9_7 = Basis("9/7", 75340, 1.2301578, unlift_9_7)
BASES = [
    Basis("5/3", 78643, 1, partial(unlift, code=0, word=32)),
    Basis("db2", 54822, 1.6906094, partial(unlift_daubechies, FOUR_TAPS)),
    Basis("db3", 68651, 1.3500524, partial(unlift_daubechies, SIX_TAPS)),
    Basis("db4", 55191, 1.6793133, partial(unlift_daubechies, EIGHT_TAPS)),
]


def read_quantized(plan, dims, number):
    basis, is_whitened = plan.golomb(7) if number > 5 else None, number in (5, 14)
    if basis is None or basis < 4:
        return QuantizedWavelet(plan, dims, is_whitened, CDF_9_7 if basis is None else BASES[basis])
    return Dct(plan, dims, is_whitened, block_levels=basis - 2)


class Quantized(Pyramid):
    is_filtered = True

    def __init__(self, plan, dims, is_whitened, most_z_levels):
        super().__init__(dims, plan.golomb(most_z_levels))
        self.step, tolerance = plan.golomb(1 << 30), plan.golomb((1 << 29) - 1)
        self.tolerance = tolerance - 1 if tolerance else None
        self.whitening = [LOW_BAND_WHITENING]
        if plan.note("whitened", is_whitened):
            self.whitening = [read_whitening(plan) for _ in range(self.band_count())]


class Dct(Quantized):
    def __init__(self, plan, dims, is_whitened, block_levels):
        self.block_levels, self.fraction_bits = block_levels, plan.golomb(8)
        super().__init__(plan, dims, is_whitened, block_levels)
        plan.features |= {"dct", f"dct of {1 << block_levels}", "deep dct" if self.z_levels else "flat dct"}

    def undo(self, bands, word, skipped):
        return undo_dct(self, unwhiten(bands, self.whitening, 32), skipped)


class QuantizedWavelet(Quantized):
    def __init__(self, plan, dims, is_whitened, basis):
        super().__init__(plan, dims, is_whitened, 2)
        self.basis = basis
        plan.note(basis.name)
        plan.note("step 0", self.step == 0)

    def band_steps(self):
        region, scaled = self.step << 16, []
        for level in range(5):
            own = []
            for number, _ in self.bands(level):
                s = region
                for axis in self.lifted_axes(level):
                    s = s * self.basis.scale >> 16 if number >> 2 - axis & 1 else (s << 16) // self.basis.scale
                own.append(s)
            region, scaled = own[0], own[1:] + scaled
        return [min(max(s + (1 << 15) >> 16, 1), 1 << 30) for s in [region, *scaled]]

    def undo(self, bands, word, skipped):
        def undo_level(level, region):
            for axis in reversed(self.lifted_axes(level)):
                self.basis.unlift(np.moveaxis(region, axis, 0))

        steps = zip(unwhiten(bands, self.whitening, 32), self.band_steps(), strict=False)
        return self.undo_levels([wrap(band * step, 32) for band, step in steps], skipped, undo_level)

    def inverse_gain(self, skipped):
        g = float(1 << 30)
        for level in range(skipped):
            for _ in self.lifted_axes(level):
                g /= self.basis.gain
        return round(g)


def without_gain(words, g):
    return words * g + (1 << 29) >> 30
