"""From layers of i32 to samples of any type."""

import numpy as np

from .bits import unzigzag, wrap

NAMES = ["scaled", "keys", "dictionary", "fenced", "linear"]


def read_long(plan):
    return unzigzag(plan.bits(plan.bits(7)))


def read_list(plan, most):
    entries = []
    for count in range(plan.golomb(most)):
        guess = 2 * entries[-1] - entries[-2] if count > 1 else sum(entries)
        entries.append(wrap(guess + read_long(plan), 64))
    return np.array(entries, np.int64)


def to_keys(samples):
    if samples.dtype.kind != "f":
        return samples.astype(np.int64) ^ (-1 << 63 if samples.dtype == np.uint64 else 0)
    bits = samples.view(f"i{samples.itemsize}")
    return np.where(bits < 0, bits ^ np.iinfo(bits.dtype).max, bits).astype(np.int64)


def from_keys(keys, dtype):
    if dtype.kind != "f":
        return (keys ^ (-1 << 63 if dtype == np.uint64 else 0)).astype(dtype)
    bits = keys.astype(f"i{dtype.itemsize}")
    return np.where(bits < 0, bits ^ np.iinfo(bits.dtype).max, bits).view(dtype)


def finite_keys(dtype):
    limits = np.finfo(dtype) if dtype.kind == "f" else np.iinfo(dtype)
    return to_keys(np.array([limits.min, limits.max], dtype)).tolist()


def clamp_to_keys(samples, low, high):
    return from_keys(np.clip(to_keys(samples), low, high), samples.dtype)


def nearest(values, dtype):
    if dtype.kind == "f":
        return values.astype(dtype)
    # Python's integers hold the ends of the 64-bit types, which f64 does not.
    limits = np.iinfo(dtype)
    whole = np.frompyfunc(int, 1, 1)(np.rint(np.clip(values, -(2.0**64), 2.0**64)))
    return np.clip(whole, limits.min, limits.max).astype(dtype)


class Conversion:
    def __init__(self, plan):
        self.name = NAMES[plan.golomb()]
        plan.note(self.name)
        self.is_scaled = self.name in ("scaled", "fenced")
        if self.is_scaled:
            self.step, self.base, self.exponent = plan.golomb(), read_long(plan), plan.signed()
        elif self.name == "keys":
            self.base = read_long(plan)
        elif self.name == "linear":
            self.fraction_bits, self.binades = plan.golomb(23), plan.golomb(2047)
        else:
            self.dictionary = read_list(plan, 65536)
        self.low_bits = plan.note("low layer", plan.golomb(32))
        self.specials = read_list(plan, 255)
        self.fence = read_list(plan, 4) if self.name == "fenced" else []
        plan.note("specials", len(self.specials))
        plan.note("gap", len(self.fence) == 4)
        self.layers = 1 + bool(self.low_bits) + (self.name == "linear") + bool(len(self.specials))

    def joined(self, coarse, fine):
        sign = coarse >> 31
        size = coarse ^ sign
        lost = np.maximum(self.fraction_bits + 1 - np.frexp(size)[1], 0).astype(np.int64)
        rest = (size << lost) + (self.binades + self.fraction_bits - lost << self.fraction_bits)
        return wrap(np.where(size == 0, 0, rest) + fine, 32) ^ sign

    def samples(self, layers, dtype):
        n = layers[0]
        if self.name == "linear":
            n = self.joined(n, layers[1 + bool(self.low_bits)])
        if self.low_bits:
            n = n << self.low_bits | layers[1] & (1 << self.low_bits) - 1
        if self.name == "keys":
            return from_keys(n + self.base, dtype)
        if self.name == "linear":
            return from_keys(n, dtype)
        if self.name == "dictionary":
            return from_keys(self.dictionary.take(n, mode="clip"), dtype)
        with np.errstate(over="ignore"):
            samples = nearest(np.ldexp((n * self.step + self.base).astype(float), self.exponent), dtype)
        if len(self.fence):
            samples = clamp_to_keys(samples, self.fence[0], self.fence[-1])
        if len(self.fence) == 4:
            keys, (_, start, end, _) = to_keys(samples), self.fence
            samples = from_keys(np.where((start <= keys) & (keys < end), end, keys), dtype)
        return samples

    def with_specials(self, samples, mask):
        for label, special in enumerate(from_keys(self.specials, samples.dtype), 1):
            samples[mask == label] = special
        return samples
