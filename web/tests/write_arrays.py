"""Writes Zarr arrays into the working folder, and prints the digest of what Python reads back from each."""

import hashlib
import json

import numpy as np
import zarr

from voxwave.numcodecs import Voxwave
from voxwave.zarr import VoxwaveCodec

z, y, x = np.indices((10, 40, 50))
field = 100 * np.sin(x / 7 + z) * np.cos(y / 9)
holed = np.where(x == y, np.nan, field)
wide = np.where(x == 3, np.iinfo("i8").max, (field * 1e6).astype("i8"))

ARRAYS = {
    "plain": (3, field.astype("i2"), {}, {}),
    "bounded": (3, holed.astype("f4"), {"max_error": 0.1}, {}),
    "rounded": (3, holed.astype("f4"), {"max_error": 0.1, "rewritable": True}, {}),
    "rounded-bytes": (3, (1.4 * field + 128).clip(0, 255).astype("u1"), {"max_error": 9, "rewritable": True}, {}),
    "rounded-wide": (3, wide, {"max_error": 1000, "rewritable": True}, {}),
    "mask": (3, field > 0, {}, {}),
    "line": (3, field.ravel(), {}, {"chunks": (700,)}),
    "sharded": (3, field.astype("i4"), {}, {"shards": (8, 64, 32)}),
    "transposed": (3, field, {}, {"filters": [zarr.codecs.TransposeCodec(order=(2, 0, 1))]}),
    "old": (2, field.astype("f4"), {"max_error": 0.5}, {}),
    "old-fortran": (2, field.astype("i2"), {}, {"order": "F"}),
    "old-big-endian": (2, field.astype(">i2"), {}, {}),
    "old-big-endian-rounded": (2, field.astype(">f8"), {"max_error": 0.5, "rewritable": True}, {}),
}

digests = {}
for name, (version, samples, options, extra) in ARRAYS.items():
    codecs = {"compressors": Voxwave(**options)}
    if version == 3:
        codecs = {"serializer": VoxwaveCodec(**options), "compressors": None}
    settings = {"chunks": (4, 32, 32), "zarr_format": version} | codecs | extra
    back = zarr.create_array(name, data=samples, **settings)[...]
    # zarrita keeps the order that the chunks have.
    back = back.transpose({"transposed": (2, 0, 1), "old-fortran": (2, 1, 0)}.get(name, range(back.ndim)))
    digests[name] = hashlib.sha256(back.astype(back.dtype.newbyteorder("<")).tobytes()).hexdigest()
print(json.dumps(digests))
