"""The viewer's window, on an X server and on a Wayland compositor of the test's own."""

import contextlib
import os
import re
import subprocess
import sys
import time
from pathlib import Path

import nibabel
import numpy as np
import pytest
from loopback import VOXWAVE

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="X11 and Wayland are Linux's")


@contextlib.contextmanager
def running(*words, **options):
    with subprocess.Popen(words, text=True, **options) as process:
        try:
            yield process
        finally:
            process.terminate()


def until(look):
    for _ in range(1200):
        if found := look():
            return found
        time.sleep(0.1)
    raise AssertionError("it never came about")


@pytest.fixture
def viewer():
    samples = np.indices((24, 20, 16, 3)).sum(axis=0).astype("i2")
    nibabel.Nifti1Image(samples, np.eye(4)).to_filename("scan.nii")
    return [VOXWAVE, "view", "scan.nii", "--size", "200x200", "--render", "mip"]


def displayless():
    return {name: text for name, text in os.environ.items() if name not in ("DISPLAY", "WAYLAND_DISPLAY")}


def test_the_wheel_and_the_keys_work_on_x11(viewer):
    with running("Xvfb", "-displayfd", "1", "-nolisten", "tcp", stdout=subprocess.PIPE) as server:
        env = displayless() | {"DISPLAY": f":{server.stdout.readline().strip()}"}

        def xdotool(*words):
            return subprocess.run(["xdotool", *words], env=env, capture_output=True, text=True, check=False).stdout

        with running(*viewer, env=env) as process:
            window = until(lambda: xdotool("search", "--name", r"at 8,10,12 \| 0 pages")).strip()
            xdotool("windowfocus", "--sync", window, "mousemove", "--window", window, "30", "30", "click", "4")
            xdotool("key", "Up", "Right")
            until(lambda: re.search(r"time 1 \| at 1[01],10,12 \| 0 pages", xdotool("getwindowname", window)))
            xdotool("key", "q")
            assert process.wait(60) == 0


def test_pictures_reach_a_wayland_compositor(viewer, tmp_path_factory):
    runtime = tmp_path_factory.mktemp("run")
    env = displayless() | {"XDG_RUNTIME_DIR": str(runtime)}
    with running("weston", "--backend=headless-backend.so", "--socket=own", "--no-config", env=env):
        until((runtime / "own").exists)
        env |= {"WAYLAND_DISPLAY": "own", "WAYLAND_DEBUG": "client"}
        with Path("log").open("w") as log, running(*viewer, env=env, stderr=log) as process:

            def has(pattern):
                assert process.poll() is None, Path("log").read_text()[-2000:]
                return re.search(pattern, Path("log").read_text(), re.DOTALL)

            surface = until(lambda: has(r"get_xdg_surface\(new id xdg_surface.\d+, (wl_surface.\d+)"))[1]
            until(lambda: has(r"\| 0 pages to come") and has(rf"{surface}\.attach\(wl_buffer"))
