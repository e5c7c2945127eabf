"""The notation of docs/format.md, for slow_decoder."""

import itertools


def zigzag(value):
    return 2 * value if value >= 0 else -2 * value - 1


def unzigzag(value):
    return value >> 1 ^ -(value & 1)


def wrap(value, width):
    return (value + (1 << width - 1)) % (1 << width) - (1 << width - 1)


class Input:
    def __init__(self, data):
        self.data, self.position = data, 0

    def bits(self, count):
        first, self.position = self.position, self.position + count
        assert self.position <= 8 * len(self.data)
        return int.from_bytes(self.data[first // 8 : first // 8 + 9], "little") >> first % 8 & (1 << count) - 1

    def take(self, count):
        first = -(-self.position // 8)
        self.position = 8 * (first + count)
        return self.data[first : first + count]

    def varint(self):
        byte = self.take(1)[0]
        return byte if byte < 128 else byte - 128 + (self.varint() << 7)

    def golomb(self):
        zeros = next(count for count in itertools.count() if self.bits(1))
        return (1 << zeros) + self.bits(zeros) - 1

    def signed(self):
        return unzigzag(self.golomb())

    def weights(self, count):
        return [unzigzag(self.golomb() << 7 | self.bits(7)) for _ in range(count)]
