"""Transcoded series in a real archive, which runs here and is reached over loopback."""

import json
import socket
import subprocess
from pathlib import Path
from urllib.request import ProxyHandler, Request, build_opener

import numpy as np
import pydicom
import pytest
import scanner
from tools import run, texture


@pytest.fixture
def orthanc():
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    settings = dict(HttpPort=port, DicomServerEnabled=False, RemoteAccessAllowed=False, StorageDirectory="archive")
    Path("orthanc.json").write_text(json.dumps(settings | dict(IndexDirectory="archive", OverwriteInstances=True)))

    def ask(path, body=None):
        request = Request(f"http://127.0.0.1:{port}/{path}", body, {"Content-Type": "application/dicom"})
        return build_opener(ProxyHandler({})).open(request, timeout=60).read()

    with subprocess.Popen(["/usr/sbin/Orthanc", "orthanc.json"], stderr=subprocess.PIPE, text=True) as server:
        try:
            assert any("Orthanc has started" in line for line in server.stderr)
            yield ask
        finally:
            server.kill()


@pytest.mark.parametrize("syntax", ["htj2k", "htj2k-rpcl", "jpeg2000", "uncompressed"])
def test_a_series_comes_back_from_the_archive(orthanc, syntax):
    scanner.write_series("in", texture(0, (4, 70, 90), -1000, 2000).astype("i2"), PatientID="1")
    run(f"convert in -o out --syntax {syntax}")
    for path in Path("out").iterdir():
        stored = json.loads(orthanc("instances", path.read_bytes()))
        fetched = orthanc(f"instances/{stored['ID']}/file")
        Path("fetched.dcm").write_bytes(fetched)
        assert fetched == path.read_bytes()
        np.testing.assert_array_equal(
            pydicom.dcmread("fetched.dcm").pixel_array, pydicom.dcmread(f"in/{path.name}").pixel_array
        )
        header = json.loads(orthanc(f"instances/{stored['ID']}/header?simplify"))
        assert header["TransferSyntaxUID"] == pydicom.dcmread(path).file_meta.TransferSyntaxUID
    assert len(json.loads(orthanc(f"series/{stored['ParentSeries']}"))["Instances"]) == 4
