"""A plan, and the way from its planes to the layer's numbers."""

import itertools

import numpy as np

from .bands import Transform
from .bits import wrap
from .film import Film
from .interlacing import Interlacing
from .klt import Klt
from .predictors import Predictor
from .quantized import read_quantized, without_gain
from .regression import Regression
from .wavelet import Wavelet


class Untransformed(Transform):
    def __init__(self, dims, first_segment=0):
        self.resolutions, self.first_segment = [[(0, dims)]], first_segment

    def undo(self, bands, word, skipped):
        return bands[0]


def read_transform(plan, dims, frames):
    number = plan.golomb(16)
    plan.note(f"transform {number}")
    if number == 0:
        return Wavelet(plan, dims)
    if number in (1, 2, 3, 6, 7, 8):
        return Predictor(plan, dims, number)
    if number in (4, 5, 13, 14):
        return read_quantized(plan, dims, number)
    if number in (11, 12):
        return Film(plan, dims, frames, is_quantized=number == 12)
    if number == 16:
        return Untransformed(dims)
    return {9: Interlacing, 10: Regression, 15: Klt}[number](plan, dims)


class ValueMap:
    def __init__(self, plan):
        self.size, self.first = plan.note("palette", plan.golomb(65536)), plan.signed()
        gaps = itertools.accumulate(plan.signed() for _ in range(self.size - 1))
        self.palette = np.array(list(itertools.accumulate(gaps, initial=self.first)))

    def __call__(self, words):
        return self.palette.take(words + (self.size >> 1), mode="clip") if self.size else words + self.first


class Layer:
    def __init__(self, plan, version, shape):
        self.shape = channels, frames, depth, height, width = shape
        self.word, self.is_colour = 16 << plan.bits(1), plan.note("colour", plan.bits(1))
        plan.note(f"{self.word}-bit words")
        self.fills = [plan.signed() for _ in range(plan.note("fill values", plan.golomb(255)))]
        self.maps, self.mix, is_stacked = [ValueMap(plan)] * channels, [], False
        if version == 2 and channels > 1:
            if plan.note("own offsets", plan.bits(1)):
                self.maps[1:] = [ValueMap(plan) for _ in range(1, channels)]
            if plan.note("mix", plan.bits(1)):
                self.mix = [plan.weights(plan.golomb(min(channel, 32))) for channel in range(1, channels)]
            is_stacked = plan.note("stacked", plan.bits(1))
        self.channels_per_plane = channels if is_stacked else 1
        dims, count = (self.channels_per_plane * frames * depth, height, width), channels // self.channels_per_plane
        self.planes = [read_transform(plan, dims, frames) for _ in range(count * (2 if self.fills else 1))]
        self.value_planes = self.planes[:count]
        self.corrections = {plane: Untransformed(dims, 5) for plane in self.planes if plane.tolerance is not None}
        plan.note("corrections", self.corrections)

    def numbers(self, bands_of, places, skipped):
        """As i32, with the axes channel, t, z, y and x."""
        words = [own for plane in self.planes for own in self.words(plane, bands_of, places, skipped)]
        for channel, weights in enumerate(self.mix, 1):
            total = sum(weight * words[channel - back] for back, weight in enumerate(weights, 1))
            words[channel] = wrap(words[channel] + (2048 + total >> 12), self.word)
        if self.is_colour:
            luma, orange, green = words[:3]
            base = wrap(luma - (green >> 1), self.word)
            blue = wrap(base - (orange >> 1), self.word)
            words[:3] = wrap(blue + orange, self.word), wrap(green + base, self.word), blue
        numbers = np.array([value_map(own) for value_map, own in zip(self.maps, words, strict=False)])
        for label, fill in enumerate(self.fills, 1):
            numbers[np.array(words[len(numbers) :]) == label] = fill
        return wrap(numbers, 32)

    def words(self, plane, bands_of, places, skipped):
        words = plane.undo(bands_of(plane, self.word), self.word, skipped)
        if skipped:
            words = without_gain(words, plane.inverse_gain(skipped))
        elif plane in self.corrections:
            words = wrap(words + (2 * plane.tolerance + 1) * bands_of(self.corrections[plane], self.word)[0], 32)
        # A brick with low bands has whole frames and channels at every level.
        words = words.reshape(self.channels_per_plane, self.shape[1], -1, *words.shape[1:])
        return words[(..., *np.ix_(*(own >> shift for own, shift in zip(places, plane.shifts(skipped), strict=True))))]
