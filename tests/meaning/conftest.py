"""These tests run the command that `VOXWAVE` names, and judge its files with the tools that users have."""

import os
from pathlib import Path

import pytest
import SimpleITK

SimpleITK.ProcessObject.SetGlobalWarningDisplay(False)


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def public():
    if "VOXWAVE_TEST_DATA" not in os.environ:
        pytest.skip("VOXWAVE_TEST_DATA is not set")
    return Path(os.environ["VOXWAVE_TEST_DATA"], "formats")
