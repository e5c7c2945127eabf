import multiprocessing
import os
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import voxwave

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals and fork")


def interrupted(job):
    """The timer's thread runs Python code, so this also needs the job to release the GIL."""
    timer = threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT))
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            job()
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, previous)


@posix_only
def test_ctrl_c_stops_a_save_and_leaves_no_file(scan, tmp_path):
    minutes_of_work = np.broadcast_to(scan[0], (20_000, *scan[0].shape))
    interrupted(lambda: voxwave.save(tmp_path / "a.vxw", minutes_of_work, coder="ebcot", device="cpu"))
    assert list(tmp_path.iterdir()) == []


@posix_only
def test_ctrl_c_stops_a_read_from_a_silent_server(scan, server):
    volume = voxwave.open(server.url)
    server.is_open.clear()
    interrupted(lambda: volume[20])
    server.is_open.set()
    assert np.array_equal(volume[20], scan[20])


def test_other_threads_run_during_a_brief_job(scan):
    started, seen, state = threading.Event(), [], ["before"]
    watcher = threading.Thread(target=lambda: (started.wait(), seen.append(state[0])))
    interval = sys.getswitchinterval()
    # The watcher now runs only if the GIL is given up freely.
    sys.setswitchinterval(1000)
    try:
        watcher.start()
        started.set()
        state[0] = "during"
        voxwave.compress(scan[:16], coder="ebcot")
        state[0] = "after"
    finally:
        sys.setswitchinterval(interval)
    watcher.join()
    assert seen == ["during"]


def test_threads_decode_into_tiles_of_one_array(scan):
    out, tiles = np.zeros_like(scan), [np.s_[:, :, start : start + 148] for start in range(0, 590, 148)]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda tile: voxwave.decompress(voxwave.compress(scan[tile]), out=out[tile]), tiles))
    assert np.array_equal(out, scan)


@posix_only
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_worker_does_not_hang(scan, server):
    volume, data = voxwave.open(server.url), voxwave.compress(scan, threads=2)
    voxwave.compress(scan[0, :9, :9], device="gpu")

    def work():
        assert voxwave.compress(volume[:], threads=2) == data
        with pytest.raises(voxwave.DeviceError, match="forked"):
            voxwave.compress(scan[0], device="gpu")

    child = multiprocessing.get_context("fork").Process(target=work, daemon=True)
    child.start()
    assert np.array_equal(volume[:], scan)
    child.join(120)
    assert child.exitcode == 0
