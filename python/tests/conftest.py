import http.server
import threading

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

import voxwave

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def scan():
    """Several bricks along each axis, with ragged last ones."""
    z, y, x = np.ogrid[:37, :300, :590]
    noise = np.random.default_rng(1).integers(0, 6, (37, 300, 590))
    volume = (500 * np.sin(x / 23 + z / 9) * np.cos(y / 31) + noise).astype(np.int16)
    volume.flags.writeable = False
    return volume


@pytest.fixture(scope="session")
def scan_path(scan, tmp_path_factory):
    path = tmp_path_factory.mktemp("scan") / "scan é.vxw"
    voxwave.save(path, scan, spacing=(2.5, 0.5, 0.75), unit="mm")
    return path


@pytest.fixture
def server(scan_path, monkeypatch):
    """Serves the scan with ranges on loopback. Requests wait while `is_open` is clear."""
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    data = scan_path.read_bytes()

    class Handler(http.server.BaseHTTPRequestHandler):
        protocol_version = "HTTP/1.1"

        def do_GET(self):
            served.is_open.wait(30)
            if self.path != "/scan.vxw":
                return self.send_error(404)
            first, last = self.headers["Range"].removeprefix("bytes=").split("-")
            start = int(first) if first else max(len(data) - int(last), 0)
            body = data[start : int(last) + 1 if first and last else None]
            served.sent += len(body)
            self.send_response(206)
            self.send_header("Content-Range", f"bytes {start}-{start + len(body) - 1}/{len(data)}")
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    served = http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    served.url, served.sent, served.is_open = f"http://127.0.0.1:{served.server_port}/scan.vxw", 0, threading.Event()
    served.is_open.set()
    threading.Thread(target=served.serve_forever, daemon=True).start()
    yield served
    served.is_open.set()
    served.shutdown()
