"""Interlacing and regression, for slow_decoder."""

import itertools
import math
from types import SimpleNamespace

import numpy as np
from slow_bits import wrap


def restore(guess, is_flipped, residual, floor, word):
    floor, code = wrap(floor, word), np.where(residual < 0, -2 * residual - 1, 2 * residual)
    return wrap(np.where(guess <= floor, floor + code, guess + np.where(is_flipped, -residual, residual)), word)


def read_rule(plan):
    rule = SimpleNamespace(clamps=plan.bits(1), flips=plan.bits(1), threshold=0)
    has_busy = plan.bits(1)
    rule.calm = rule.busy = plan.weights(3 + plan.golomb())
    if has_busy:
        rule.threshold, rule.busy = plan.golomb(), plan.weights(len(rule.calm))
    rule.whitening = plan.signed(), plan.signed()
    return rule


def orbits(band):
    steps = [
        (z, y, x)
        for z, y, x in itertools.product(range(1 + band // 4), range(9), range(-8, 9))
        if (x >= 0 or (z and y)) and band ^ (4 * (z & 1) + 2 * (y & 1) + (x & 1)) < band
    ]
    for step in sorted(steps, key=lambda step: (np.dot(step, step), step)):
        first, *others = np.flatnonzero(step)
        image = np.where(np.arange(3) == first, np.negative(step), step)
        yield [sign * np.array(own) for own in ([step, image] if others else [step]) for sign in (-1, 1)]


def undo_interlacing(levels, floor, bands, word):
    for dims, rules in levels:
        region, steps = np.zeros(dims, np.int64), (2 if len(rules) == 7 else 1, 2, 2)
        region[:: steps[0], ::2, ::2] = bands.pop(0)
        for band, rule in enumerate(rules, 1):
            firsts = band >> 2, band >> 1 & 1, band & 1
            places = [np.arange(first, n, step) for first, n, step in zip(firsts, dims, steps, strict=True)]
            guess, is_flipped = interlaced_guess(region, places, band, rule, word)
            region[np.ix_(*places)] = restore(guess, is_flipped, bands.pop(0), floor, word)
        bands.insert(0, region)
    return bands[0]


def interlaced_guess(region, places, band, rule, word):
    def words(step):
        periods = [max(2 * n - 2, 1) for n in region.shape]
        moved = zip((own + shift for own, shift in zip(places, step, strict=True)), periods, strict=True)
        return region[np.ix_(*(np.minimum(own % period, -own % period) for own, period in moved))]

    (a, b), *others = ([words(step) for step in orbit] for orbit in list(orbits(band))[: len(rule.calm) - 1])
    low, high = np.min([a, b, *others[0]], 0), np.max([a, b, *others[0]], 0)
    terms = [b - a] + [sum(own) - len(own) // 2 * (a + b) for own in [(low, high), *others]]
    weights = [np.where(high - low >= rule.threshold, *pair) for pair in zip(rule.busy, rule.calm, strict=True)]
    total = 2048 + sum(weight * wrap(term, word) for weight, term in zip(weights, terms, strict=True))
    guess = wrap(a + (total >> 12), word)
    return np.clip(guess, low, high) if rule.clamps else guess, rule.flips & total >> 11


def read_regression(plan, dims):
    floor, in_slice, behind = plan.signed(), plan.golomb(), plan.golomb()
    steps = [step for step in itertools.product((0, -1, -2), range(-6, 7), range(-6, 7)) if step < (0, 0, 0)]
    steps = sorted(set(steps) - {(0, -1, 0)}, key=lambda step: (np.dot(step, step), -step[0], step))
    steps = [step for step in steps if step[0] == 0][:in_slice] + [step for step in steps if step[0]][:behind]
    weights = [plan.weights(len(steps)) for _ in range(1 + plan.golomb())]
    counts, classes = (dims[0], -(-dims[1] // 8), -(-dims[2] // 16)), []
    for block in range(math.prod(counts)):
        before, above, back = (classes[-n] if n <= block else 0 for n in (1, counts[2], counts[1] * counts[2]))
        second, width = back if above == before else above, (len(weights) - 1).bit_length()
        classes.append(before if plan.bits(1) else second if plan.bits(1) else plan.bits(width))
    by_block = np.array(weights)[np.reshape(classes, counts)]
    return lambda bands, word: undo_regression(np.array(steps), by_block, floor, bands[0], word)


def undo_regression(steps, by_block, floor, plane, word):
    for z, y, x in np.ndindex(plane.shape):
        if y == 0:
            guess, total = plane[z, 0, x - 1] if x else plane[z - 1, 0, 0] if z else 0, 0
        else:
            slices, rows, columns = np.clip(steps + np.array([z, y, x]), 0, np.array(plane.shape) - 1).T
            near = plane[slices, np.maximum(rows - (x + steps[:, 2] < 0), 0), columns]
            terms = np.where((steps[:, 0] < 0) & (z == 0), 0, wrap(near - plane[z, y - 1, x], word))
            total = 2048 + np.dot(by_block[z, y // 8, x // 16], terms)
            guess = wrap(plane[z, y - 1, x] + (total >> 12), word)
        plane[z, y, x] = restore(guess, total >> 11 & 1, plane[z, y, x], floor, word)
    return plane
