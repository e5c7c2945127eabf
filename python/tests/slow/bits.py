"""The notation."""

import itertools

import numpy as np


def zigzag(value):
    return value << 1 ^ value >> 63


def unzigzag(value):
    return value >> 1 ^ -(value & 1)


def wrap(value, width):
    return (value + (1 << width - 1) & (1 << width) - 1) - (1 << width - 1)


def halved(length, times=1):
    return -(-length >> times)


def median(a, b, c):
    return np.clip(c, np.minimum(a, b), np.maximum(a, b))


class Input:
    """Bits and bytes. `features` collects the names of what has been read, so that tests can tell."""

    def __init__(self, data, features=None):
        self.data, self.position = data, 0
        self.features = set() if features is None else features

    def note(self, feature, value=True):
        if value:
            self.features.add(feature)
        return value

    def bits(self, count):
        first, self.position = self.position, self.position + count
        assert self.position <= 8 * len(self.data)
        return int.from_bytes(self.data[first // 8 : first // 8 + 9], "little") >> first % 8 & (1 << count) - 1

    def left(self):
        return len(self.data) - halved(self.position, 3)

    def take(self, count):
        assert count <= self.left()
        first = halved(self.position, 3)
        self.position = 8 * (first + count)
        return self.data[first : first + count]

    def rest(self):
        return self.take(self.left())

    def varint(self):
        byte = self.take(1)[0]
        return byte if byte < 128 else byte - 128 + (self.varint() << 7)

    def sized(self):
        return self.take(self.varint())

    def golomb(self, most=(1 << 32) - 1):
        zeros = next(count for count in itertools.count() if self.bits(1))
        value = (1 << zeros) + self.bits(zeros) - 1
        assert value <= most
        return value

    def signed(self):
        return unzigzag(self.golomb())

    def weights(self, count):
        weights = [unzigzag(self.golomb() << 7 | self.bits(7)) for _ in range(count)]
        assert sum(map(abs, weights)) < 1 << 19
        return weights
