"""A stream of the `ans` coder, and the classes of its words."""

import numpy as np

from .bits import unzigzag, wrap

UNUSED_CLASS = [(0, 2048, 0)] * 2048
RAW_BITS = [max((token >> 2) - 1, 0) for token in range(124)]


def decode_stream(data, states, pieces, strips, word):
    """Fills the pieces' words. Version 1 has no `strips`."""
    stream = iter(np.frombuffer(data, "<u2").tolist())
    for words, flags, tables in pieces:
        depth, height, width = words.shape
        own = [strip for strip in range(flags.shape[2]) if strips is None or strip in strips]
        # Two columns of zeros between strips keep their contexts apart.
        pitch = 32 if strips is None else 34
        magnitudes = Magnitudes(depth, height, pitch * len(own), 2047 if word == 16 else 1 << 19)
        for z in range(depth):
            behind, is_flagged = magnitudes.behind(z), flags[z][:, own].tolist()
            for y in range(height):
                if not any(is_flagged[y // 8]):
                    continue
                classes = magnitudes.classes(z, y, behind[y])
                for place, strip in enumerate(own):
                    if is_flagged[y // 8][place]:
                        x, lanes = pitch * place, min(32, width - 32 * strip)
                        codes = decode_step(stream, states, [tables[number] for number in classes[x : x + lanes]])
                        words[z, y, 32 * strip : 32 * strip + lanes] = codes
                        magnitudes.put(z, y, x, words[z, y, 32 * strip : 32 * strip + lanes])
        for strip in own:
            codes = words[..., 32 * strip : 32 * strip + 32]
            codes[...] = wrap(unzigzag(codes), word)
    assert set(states) == {1 << 16} and next(stream, None) is None


class Magnitudes:
    """Those of a piece, with zeros around them: one slice, and two rows and columns."""

    def __init__(self, depth, height, width, most):
        self.m, self.most = np.zeros((depth + 1, height + 4, width + 4), np.int64), most

    def put(self, z, y, x, codes):
        self.m[z + 1, y + 2, x + 2 : x + 2 + len(codes)] = np.minimum(codes, self.most)

    def behind(self, z):
        """What the slice before adds to s: B, then BW, BE, BN and BS."""
        m = self.m[z]
        return 4 * m[2:-2, 2:-2] + 2 * (m[2:-2, 1:-3] + m[2:-2, 3:-1] + m[1:-3, 2:-2] + m[3:-1, 2:-2])

    def classes(self, z, y, behind):
        above, two_above = self.m[z + 1, y + 1], self.m[z + 1, y, 2:-2]
        s = behind + np.correlate(above, (1, 2, 4, 2, 1)) + 2 * two_above
        s = (2 * s if z == 0 or y == 0 else s) + 2
        k = np.frexp(s)[1] - 2
        return (2 * k + (s >> k & 1)).tolist()


def decode_step(stream, states, tables):
    """The zigzag codes of a step's words, given each lane's table."""
    codes, longer = [], []
    for lane, slots in enumerate(tables):
        x = states[lane]
        token, frequency, first = slots[x & 2047]
        n = b = RAW_BITS[token]
        if n > 5:
            b = 5
            longer.append((lane, n))
        codes.append(token - 4 * n << n | x >> 11 & (1 << b) - 1)
        x = frequency * (x >> 11 + b) + (x & 2047) - first
        states[lane] = x if x >> 16 else x << 16 | next(stream)
    for done in (5, 21):
        for lane, n in longer:
            if n > done:
                x, b = states[lane], min(n - done, 16)
                codes[lane] |= (x & (1 << b) - 1) << done
                states[lane] = x >> b if x >> b + 16 else x >> b << 16 | next(stream)
    return codes
