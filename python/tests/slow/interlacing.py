"""Interlacing."""

import functools
import itertools

import numpy as np

from .bands import LOW_BAND_WHITENING, Pyramid, mirrored, read_whitening, unwhiten
from .bits import wrap, zigzag


class Rule:
    def __init__(self, plan):
        self.clamps, self.flips, has_busy = (plan.note(name, plan.bits(1)) for name in ("clamps", "flips", "busy"))
        self.calm = self.busy = plan.weights(3 + plan.golomb(18))
        self.threshold = 0
        if has_busy:
            self.threshold, self.busy = plan.golomb((1 << 15) - 1), plan.weights(len(self.calm))
        self.whitening = read_whitening(plan)

    def predict(self, region, places, band, word):
        """The prediction of a band's words, and where their residuals are flipped."""
        positions = [np.arange(n)[own] for n, own in zip(region.shape, places, strict=True)]

        def words(step):
            return region[np.ix_(*map(mirrored, map(np.add, positions, step), region.shape))]

        (a, b), *others = ([words(step) for step in orbit] for orbit in orbits(band)[: len(self.calm) - 1])
        low, high = np.min([a, b, *others[0]], 0), np.max([a, b, *others[0]], 0)
        terms = [b - a] + [sum(own) - len(own) // 2 * (a + b) for own in [(low, high), *others]]
        weights = [np.where(high - low >= self.threshold, *pair) for pair in zip(self.busy, self.calm, strict=True)]
        total = 2048 + sum(weight * wrap(term, word) for weight, term in zip(weights, terms, strict=True))
        guess = wrap(a + (total >> 12), word)
        return np.clip(guess, low, high) if self.clamps else guess, self.flips & total >> 11


class Interlacing(Pyramid):
    def __init__(self, plan, dims):
        super().__init__(dims, plan.golomb(2))
        self.floor, last_listed, self.rules = plan.signed(), plan.golomb(4), []
        for level in range(5):
            count = len(self.bands(level)) - 1
            self.rules.append([Rule(plan) for _ in range(count)] if level <= last_listed else self.rules[-1][:count])

    def undo(self, bands, word, skipped):
        def undo_level(level, region):
            for band, rule in enumerate(self.rules[level], 1):
                places = self.places(level, band)
                if region[places].size:
                    region[places] = restore(
                        *rule.predict(region, places, band, word), region[places], self.floor, word
                    )

        whitening = [LOW_BAND_WHITENING] + [rule.whitening for rules in reversed(self.rules) for rule in rules]
        return self.undo_levels(unwhiten(bands, whitening, word), skipped, undo_level)


@functools.cache
def orbits(band):
    def orbit(step):
        first, *others = np.flatnonzero(step)
        image = np.where(np.arange(3) == first, np.negative(step), step)
        return [sign * np.array(own) for own in ([step, image] if others else [step]) for sign in (-1, 1)]

    steps = [
        (z, y, x)
        for z, y, x in itertools.product(range(1 + band // 4), range(9), range(-8, 9))
        if (x >= 0 or (z and y)) and band ^ (4 * (z & 1) + 2 * (y & 1) + (x & 1)) < band
    ]
    return [orbit(step) for step in sorted(steps, key=lambda step: (np.dot(step, step), step))]


def restore(guess, is_flipped, residual, floor, word):
    floor, usual = wrap(floor, word), guess + np.where(is_flipped, -residual, residual)
    return wrap(np.where(guess <= floor, floor + zigzag(residual), usual), word)
