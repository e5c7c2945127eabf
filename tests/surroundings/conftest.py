"""These tests run the command that `VOXWAVE` names among servers, shells and file systems."""

import os

import pytest


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    """A folder of its own, the usual umask, and none of this machine's proxies or certificates."""
    monkeypatch.chdir(tmp_path)
    for name in list(os.environ):
        if name.lower().endswith("_proxy") or name.startswith("SSL_CERT_"):
            monkeypatch.delenv(name)
    before = os.umask(0o022)
    yield
    os.umask(before)
