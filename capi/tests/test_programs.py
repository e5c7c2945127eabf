"""Builds C and C++ programs against the installed header and libraries, which lie beside the command `VOXWAVE`."""

import os
import re
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
COMMAND = Path(os.environ.get("VOXWAVE", ROOT / "target/debug/voxwave")).resolve()
WARNINGS = ["-Wall", "-Wextra", "-Wpedantic", "-Werror"]


def output(*command, **environment):
    done = subprocess.run(command, capture_output=True, text=True, timeout=300, env=os.environ | environment)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    prefix = tmp_path_factory.mktemp("prefix")
    output(ROOT / "capi/install", prefix, COMMAND.parent)
    return prefix


def pkg_config(prefix, *flags):
    return output("pkg-config", *flags, "voxwave", PKG_CONFIG_PATH=str(prefix / "lib/pkgconfig")).split()


def built(prefix, compiler, source, is_static=False):
    program = prefix / Path(source).stem
    flags = pkg_config(prefix, "--cflags", "--libs", *["--static"] * is_static)
    if is_static:
        flags[flags.index("-lvoxwave")] = prefix / "lib/libvoxwave.a"
    else:
        flags.append(f"-Wl,-rpath,{prefix}/lib")
    output(*compiler.split(), *WARNINGS, ROOT / "capi" / source, *flags, "-o", program)
    return program


@pytest.fixture(scope="module")
def checks(prefix):
    return built(prefix, "cc -std=gnu11 -g -pthread", "tests/checks.c")


def test_every_function_works_without_a_leak_or_a_stray_access(prefix, checks):
    version = output(
        "valgrind", "-q", "--leak-check=full", "--errors-for-leak-kinds=definite,indirect", "--error-exitcode=9", checks
    )
    assert [version] == pkg_config(prefix, "--modversion") == output(COMMAND, "--version").split()[1:]


def test_a_gpu_is_used_or_its_lack_is_an_error(checks):
    output(checks, "gpu")
    output(checks, "no-gpu", VK_ICD_FILENAMES="/nonexistent.json", VK_DRIVER_FILES="/nonexistent.json")


def test_the_c_example_links_statically_and_leaks_nothing(prefix):
    program = built(prefix, "cc -std=c99", "examples/round_trip.c", is_static=True)
    assert "voxwave" not in output("ldd", program).replace(str(prefix), "")
    assert "errors up to" in output(
        "valgrind",
        "-q",
        "--leak-check=full",
        "--errors-for-leak-kinds=definite,indirect",
        "--error-exitcode=9",
        program,
    )


def test_the_cpp_example_decodes_what_the_command_does(prefix):
    program, stream = built(prefix, "c++ -std=c++17", "examples/preview.cpp"), prefix / "scan.vxw"
    output(COMMAND, "compress", ROOT / "data/S0_10slices.nii.gz", "-o", stream)
    output(COMMAND, "decompress", stream, "--level", "2", "-o", prefix / "expected.raw")
    report = output(program, stream, "2", prefix / "found.raw")
    assert (prefix / "found.raw").read_bytes() == (prefix / "expected.raw").read_bytes()
    read, whole = map(int, re.findall(r"\d+", report)[:2])
    assert read < whole / 3 and report.endswith(" 2 2")


def test_the_library_exports_the_functions_of_the_header_and_no_others(prefix):
    declared = set(re.findall(r"\b(voxwave_\w+)\(", (prefix / "include/voxwave.h").read_text()))
    exported = output("nm", "-D", "--defined-only", "--format=just-symbols", prefix / "lib/libvoxwave.so").split()
    assert set(exported) == declared
