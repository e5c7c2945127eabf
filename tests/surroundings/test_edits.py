"""Edits that are killed or find the disk full, at each of their system calls in turn."""

import fcntl
import itertools
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from loopback import VOLUME, VOXWAVE, compressed, run

UPDATE = ("update", "v.vxw", "patch.npy", "--at", "1,2,3", "--threads", "1")
GOLDEN = Path(__file__).parents[1] / "golden/v1-f32-max-error.vxw"


def decoded():
    run("decompress", "v.vxw", "-o", "back.npy", "--force")
    return np.load("back.npy").tobytes()


def prepare(kind):
    """The command to interrupt."""
    np.save("patch.npy", VOLUME[:3, :9, :9])
    if kind == "version 1":
        shutil.copy(GOLDEN, "v.vxw")
        np.save("patch.npy", np.ones((3, 9, 9), "f4"))
    elif kind == "large":
        np.save("v.npy", np.tile(VOLUME[:, :1, :], (5, 150, 1)))
        np.save("patch.npy", VOLUME[:, :9, :9].repeat(3, 0))
        run("compress", "v.npy")
    else:
        compressed()
    if kind in ("edited", "compact"):
        run("update", "v.vxw", "patch.npy", "--at", "0,0,0")
    return ("compact", "v.vxw") if kind == "compact" else UPDATE


@pytest.mark.parametrize("fault", ["signal=KILL", "error=ENOSPC"])
@pytest.mark.parametrize("kind", ["large", "edited", "version 1", "compact"])
def test_the_file_is_wholly_old_or_wholly_new_after_a_fault_at_any_call(kind, fault):
    command = prepare(kind)
    before, old = Path("v.vxw").read_bytes(), decoded()
    run(*command)
    new, seen = decoded(), set()
    for calls in ["write", "fsync", "/^rename"]:
        for number in itertools.count(1):
            Path("v.vxw").write_bytes(before)
            strace = ["strace", "-f", "-o", "calls", f"--trace={calls}", f"--inject={calls}:{fault}:when={number}"]
            done = subprocess.run([*strace, VOXWAVE, *command], capture_output=True, text=True)
            if not re.search("INJECTED|killed by", Path("calls").read_text()):
                break
            found = decoded()
            seen.add(found)
            assert found in (old, new), (calls, number)
            if fault.startswith("error"):
                is_done = done.returncode == 0 or "cannot print" in done.stderr
                assert found == (new if is_done else old) and not list(Path().glob(".*")), (calls, number)
                assert is_done or "No space left" in done.stderr
            for left in Path().glob(".voxwave-*"):
                left.unlink()
            run(*command)
            assert decoded() == new
    assert seen == {old, new}


def test_new_bytes_reach_the_disk_before_the_size_that_commits_them():
    prepare("large")
    run(*UPDATE, under=["strace", "-f", "-y", "-o", "calls", "--trace=write,fsync"])
    calls = re.findall(r'(write|fsync)\(\d+<[^>]*v\.vxw>(?:, "(....))?', Path("calls").read_text())
    order = " ".join(tag or call for call, tag in calls)
    assert re.fullmatch("size size fsync (PART )+EDIT fsync size fsync size", order), order


def test_a_second_writer_is_refused_and_a_reader_is_not():
    prepare("edited")
    with open("v.vxw", "r+b") as held:
        fcntl.flock(held, fcntl.LOCK_EX)
        before = held.read()
        assert "another writer" in run(*UPDATE, fails=True)
        assert "another writer" in run("compact", "v.vxw", fails=True)
        run("verify", "v.vxw")
    assert Path("v.vxw").read_bytes() == before


def test_a_copy_keeps_the_permissions_and_a_link_stays_a_link():
    prepare("small")
    Path("v.vxw").rename("real.vxw")
    Path("v.vxw").symlink_to("real.vxw")
    Path("real.vxw").chmod(0o640)
    run(*UPDATE)
    run("compact", "v.vxw")
    assert Path("v.vxw").is_symlink() and Path("real.vxw").stat().st_mode & 0o777 == 0o640
