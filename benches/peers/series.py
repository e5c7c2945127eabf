"""Series beside x265, and motion fields beside OpenCV's."""

import subprocess
import time
from collections.abc import Callable, Iterator
from functools import partial

import cv2
import imageio_ffmpeg
import numpy as np
from subject import TURNS, Array, Row, Subject

import voxwave

QUANTIZERS = (10, 16, 22)
SETTINGS = ["--frames-together 1", "--effort 1", "--effort 2", "--effort 3", "--effort 4"]
LONGEST_MOTION = 6


def x265(film: Array, quantizer: int) -> tuple[int, float, Array]:
    """The size, the seconds on one thread and the decoded frames, of 8 or 12 bits."""
    ffmpeg = [imageio_ffmpeg.get_ffmpeg_exe(), "-v", "error"]
    raw = ["-f", "rawvideo", "-pix_fmt", "gray" if film.itemsize == 1 else "gray12le"]
    settings = f"qp={quantizer}:info=0:log-level=error:pools=1:frame-threads=1"
    source = [*raw, "-s", f"{film.shape[2]}x{film.shape[1]}", "-i", "-"]
    command = [*ffmpeg, *source, "-c:v", "libx265", "-tune", "psnr", "-x265-params", settings, "-f", "hevc", "-"]
    start = time.perf_counter()
    stream = subprocess.run(command, input=film.tobytes(), capture_output=True, check=True).stdout
    seconds = time.perf_counter() - start
    back = subprocess.run([*ffmpeg, "-f", "hevc", "-i", "-", *raw, "-"], input=stream, capture_output=True, check=True)
    return len(stream), seconds, np.frombuffer(back.stdout, film.dtype).reshape(film.shape)


def films(subject: Subject, array: Array) -> Iterator[Row]:
    """Each of ours is given the PSNR that x265 came to, slice by slice, with the samples shifted up to 12 bits."""
    shift = 0 if array.itemsize == 1 else 12 - int(array.max()).bit_length()
    for quantizer in QUANTIZERS:
        sizes, seconds, backs = zip(*(x265(own << shift, quantizer) for own in array.swapaxes(0, 1)), strict=True)
        error = np.mean((np.round(np.stack(backs, 1) / 2**shift) - array) ** 2)
        psnr = 10 * np.log10(float(np.ptp(array)) ** 2 / error)
        for setting in SETTINGS:
            flags = [*setting.split(), "--psnr", psnr]
            size, (encode, _) = subject.compress(*flags).stat().st_size, subject.speeds(*flags, "--runs", 1)
            row = {"size / x265": size / sum(sizes), "encode / x265": encode * 1e6 / array.nbytes * sum(seconds)}
            yield "Series, lossy, by setting", setting, row
            if setting == "--effort 2":
                yield "Series, lossy", subject.path.name, row


def farneback(first: Array, second: Array) -> Array:
    return np.asarray(cv2.calcOpticalFlowFarneback(first, second, None, 0.5, 3, 15, 3, 5, 1.2, 0))


def dis(first: Array, second: Array) -> Array:
    return np.asarray(cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_MEDIUM).calc(first, second, None))


def own_field(method: str, first: Array, second: Array) -> Array:
    field = voxwave.motion(np.stack([first, second]), axes="tyx", method=method, device="cpu", threads=1)  # type: ignore[arg-type]
    return np.asarray(field[0, 0, ..., :2])


def fields(_: Subject, array: Array) -> Iterator[Row]:
    """The middle frame, scaled to 8 bits and warped by a smooth field, without and with noise of its own.

    Errors count where the frame has texture, as nothing shows the motion of a blank region.
    """
    cv2.setNumThreads(1)
    frame = array[len(array) // 2, array.shape[1] // 2].astype(np.float32)
    frame *= 255 / frame.max()
    y, x = np.indices(frame.shape, np.float32)
    truth = np.stack([np.sin(y / 41 + x / 97), np.cos(x / 53 - y / 71)], -1) * np.float32(LONGEST_MOTION / 2**0.5)
    warped = cv2.remap(frame, x + truth[..., 0], y + truth[..., 1], cv2.INTER_LANCZOS4, borderMode=cv2.BORDER_REFLECT)
    random = np.random.default_rng(0)
    clean, noisy = (
        [(own + random.normal(0, noise, own.shape)).round().clip(0, 255).astype(np.uint8) for own in (warped, frame)]
        for noise in (0, 2)
    )
    has_texture = cv2.blur(np.abs(cv2.Laplacian(clean[0], cv2.CV_32F)), (15, 15)) > 0.7
    methods: dict[str, Callable[[Array, Array], Array]] = {"Farneback": farneback, "DIS": dis}
    methods |= {name: partial(own_field, name) for name in ("flow", "full", "diamond", "pyramid", "binary")}
    seconds = dict.fromkeys(methods, np.inf)
    for name in list(methods) * 2 * TURNS:
        start = time.perf_counter()
        methods[name](*clean)
        seconds[name] = min(seconds[name], time.perf_counter() - start)
    for name, method in methods.items():
        errors = [float(np.linalg.norm(method(*pair) - truth, axis=-1)[has_texture].mean()) for pair in (clean, noisy)]
        row = {
            "mean error": errors[0],
            "with noise": errors[1],
            "speed / Farneback": seconds["Farneback"] / seconds[name],
        }
        yield "Motion fields", name, row
