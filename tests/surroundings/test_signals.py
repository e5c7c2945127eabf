"""Commands that are told to end, and one that is told not to listen."""

import signal
import subprocess
import threading
import time
from pathlib import Path

import numpy as np
import pytest
from loopback import VOXWAVE, compressed, part, serve

ENDING = [signal.SIGINT, signal.SIGTERM, signal.SIGHUP]


def start(*line, ignored=()):
    def set_signals():
        for number in ENDING:
            signal.signal(number, signal.SIG_IGN if number in ignored else signal.SIG_DFL)

    return subprocess.Popen([VOXWAVE, *line], preexec_fn=set_signals, stdout=subprocess.DEVNULL)


def while_writing(*line, **settings):
    """Returns the command once its hidden output exists."""
    Path("in/deep").mkdir(parents=True)
    np.save("in/deep/big.npy", np.random.default_rng(4).integers(0, 4000, (64, 512, 512), "u2"))
    job = start(*line, **settings)
    while job.poll() is None and not list(Path().rglob(".voxwave-*")):
        time.sleep(0.002)
    return job


@pytest.mark.parametrize(
    ("number", "line"),
    [
        (signal.SIGINT, "compress in -o out/more --coder ebcot"),
        (signal.SIGTERM, "convert in/deep/big.npy -o slice.j2k"),
        (signal.SIGHUP, "convert in/deep/big.npy -o big.nii.gz"),
    ],
)
def test_a_signal_ends_the_command_and_leaves_nothing(number, line):
    job = while_writing(*line.split())
    job.send_signal(number)
    assert job.wait(60) == -number
    assert {path.name for path in Path().rglob("*")} == {"in", "deep", "big.npy"}


def test_ignored_signals_stay_ignored():
    job = while_writing("convert", "in/deep/big.npy", "-o", "big.nii.gz", ignored=[signal.SIGHUP, signal.SIGINT])
    assert job.poll() is None
    job.send_signal(signal.SIGHUP)
    job.send_signal(signal.SIGINT)
    assert job.wait(200) == 0 and Path("big.nii.gz").exists()


@pytest.mark.parametrize("stalled", [0, 2])
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_a_download_that_the_server_never_answers(number, stalled):
    data, has_stalled, is_over = compressed(), threading.Event(), threading.Event()

    def answer(request):
        if request.number >= stalled:
            has_stalled.set()
            is_over.wait()
        return part(data, request)

    with serve(answer) as (origin, seen):
        job = start("decompress", origin, "-o", "back.npy")
        assert has_stalled.wait(60)
        job.send_signal(number)
        code = job.wait(100)
        is_over.set()
    # A command that had waited for its time-out would have asked again.
    assert code == -number and len({headers["Range"] for _, headers in seen}) == len(seen)
    assert {path.name for path in Path().iterdir()} == {"v.npy", "v.vxw"}
