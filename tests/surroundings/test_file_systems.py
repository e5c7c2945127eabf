"""Permissions, names, and mounts that lack a system call, which strace imitates."""

import os
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from loopback import VOLUME, run


def source(path="v.npy", mode=0o644):
    Path(path).parent.mkdir(exist_ok=True)
    np.save(path, VOLUME[:3])
    Path(path).chmod(mode)


def mode_of(path):
    return Path(path).stat().st_mode & 0o777


def failing(**errors):
    injections = [f"--inject={call}:error={error}" for call, error in errors.items()]
    return ["strace", "-f", "-y", "-o", "calls", f"--trace={','.join(errors) or 'fsync,/^rename'}", *injections]


@pytest.mark.parametrize(("mode", "expected"), [(0o600, 0o600), (0o640, 0o640), (0o400, 0o600), (0o666, 0o644)])
def test_every_output_has_no_reader_that_its_source_lacks(mode, expected):
    source(mode=mode)
    Path("v.vxw").touch(0o644)
    run("compress", "v.npy", "--force")
    run("decompress", "v.vxw", "-o", "pair.mhd")
    run("convert", "v.npy", "-o", "slice.j2k")
    run("compare", "v.npy", "v.vxw", "--image", "difference.png")
    outputs = [path for path in Path().iterdir() if path.name != "v.npy"]
    assert len(outputs) == 7 and {mode_of(path) for path in outputs} == {expected}


def test_a_private_data_file_or_folder_counts_and_each_job_has_its_own_readers():
    source("in/a.npy", 0o600)
    source("in/b.npy")
    run("convert", "in/b.npy", "-o", "in/c.mhd")
    Path("in/c.raw").chmod(0o600)
    run("compress", "in", "-o", "out")
    assert [mode_of(f"out/{name}.vxw") for name in "abc"] == [0o600, 0o644, 0o600]
    Path("in").chmod(0o700)
    run("compress", "in", "-o", "shut")
    assert mode_of("shut") == 0o700 and mode_of("shut/b.vxw") == 0o600


def test_another_group_does_not_become_a_reader():
    source(mode=0o640)
    others = [1] if os.getuid() == 0 else [group for group in os.getgroups() if group != os.getegid()]
    if not others:
        pytest.skip("this user has one group")
    os.chown("v.npy", -1, others[0])
    run("compress", "v.npy")
    assert mode_of("v.vxw") == 0o600


def test_force_spares_every_file_of_the_input():
    source()
    run("convert", "v.npy", "-o", "pair.mhd")
    shutil.move("pair.raw", "data.png")
    Path("pair.mhd").write_text(Path("pair.mhd").read_text().replace("pair.raw", "data.png"))
    before = Path("data.png").read_bytes()
    for line in ["compress pair.mhd -o", "compress pair.mhd --exact -o", "compare v.npy pair.mhd --image"]:
        assert "input" in run(*line.split(), "data.png", "--force", fails=True)
    assert Path("data.png").read_bytes() == before


def test_stripping_says_when_names_are_taken_over():
    source("DOE_JANE/v.npy")
    assert "names of files and folders" in run("compress", "DOE_JANE", "--strip-metadata")
    assert "warning" not in run("compress", "DOE_JANE/v.npy", "--strip-metadata", "-o", "1.vxw")


def test_a_failed_batch_leaves_no_folder():
    source("in/v.npy")
    source("in/w.npy")
    run("compress", "in", "-o", "out/deep", fails=True, under=failing(fsync="EIO"))
    assert not Path("out").exists()


@pytest.mark.parametrize(
    "errors",
    [
        {"fsync": "EINVAL"},
        {"fsync": "EOPNOTSUPP", "fchmod": "EOPNOTSUPP"},
        {"fsync": "ENOSYS", "fchmod": "EPERM"},
        {"renameat2": "EINVAL", "linkat": "EPERM"},
        {"renameat2": "EOPNOTSUPP", "linkat": "EOPNOTSUPP"},
    ],
)
def test_output_is_kept_on_a_mount_that_lacks_a_call(errors):
    source()
    run("compress", "v.npy", under=failing(**errors))
    assert "INJECTED" in Path("calls").read_text()
    assert "already exists" in run("compress", "v.npy", fails=True, under=failing(**errors))
    run("compress", "v.npy", "--force", under=failing(**errors))
    run("decompress", "v.vxw", "-o", "pair.mhd", under=failing(**errors))
    assert Path("pair.raw").read_bytes() == VOLUME[:3].tobytes() and not list(Path().glob(".*"))


@pytest.mark.parametrize("output", ["out/a.vxw", "out/a.mhd"])
def test_the_file_is_synced_before_its_rename_and_the_folder_after(output):
    source()
    Path("out").mkdir()
    run("convert", "v.npy", "-o", output, under=failing())
    order = r"fsync\(\d+<[^>]*\.voxwave-.*rename.*fsync\(\d+<[^>]*/out>"
    assert re.search(order, Path("calls").read_text(), re.DOTALL)
