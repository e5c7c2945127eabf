"""URLs on a loopback server, as Python programs and Dask's workers use them."""

import errno
import gc
import http.server
import pickle
import tempfile
import threading

import dask.array
import numpy as np
import pytest

import voxwave

VOLUME = np.random.default_rng(1).integers(0, 900, (40, 150, 150), "u2")


@pytest.fixture
def site(monkeypatch):
    """It sends neither an ETag nor a date."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            served.requests.append(self.headers)
            body = served.data
            if served.status != 206:
                self.send_response(served.status)
            else:
                first, last = map(int, self.headers["Range"].removeprefix("bytes=").split("-"))
                body = body[first : last + 1]
                self.send_response(206)
                self.send_header("Content-Range", f"bytes {first}-{first + len(body) - 1}/{len(served.data)}")
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    served = http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    served.data, served.status, served.requests = voxwave.compress(VOLUME), 206, []
    served.shown = f"http://127.0.0.1:{served.server_port}/a.vxw"
    served.url = served.shown.replace("//", "//me:secret@") + "?key=secret"
    threading.Thread(target=served.serve_forever, args=[0.01], daemon=True).start()
    yield served
    served.shutdown()
    served.server_close()


@pytest.mark.parametrize(
    ("status", "kind", "number"),
    [
        (404, FileNotFoundError, errno.ENOENT),
        (410, FileNotFoundError, errno.ENOENT),
        (401, PermissionError, errno.EACCES),
        (403, PermissionError, errno.EACCES),
        (400, OSError, None),
    ],
)
def test_a_status_is_the_error_that_a_file_would_give(site, status, kind, number):
    site.status, site.data = status, b""
    with pytest.raises(kind, match=str(status)) as raised:
        voxwave.open(site.url)
    assert type(raised.value) is kind and raised.value.errno == number
    assert site.shown in str(raised.value) and "secret" not in str(raised.value)


def test_a_server_that_has_gone_is_a_connection_error(site):
    volume = voxwave.open(site.url)
    site.shutdown()
    site.server_close()
    with pytest.raises(ConnectionRefusedError):
        volume[:]


def test_headers_are_sent_and_nothing_secret_is_shown(site):
    volume = pickle.loads(pickle.dumps(voxwave.open(site.url, headers={"Authorization": "Bearer secret"})))
    assert np.array_equal(volume[3], VOLUME[3])
    assert {request["Authorization"] for request in site.requests} == {"Bearer secret"}
    assert site.shown in repr(volume) and "secret" not in repr(volume)
    with pytest.raises(ValueError, match="header authorization"):
        voxwave.open(site.url, headers={"Authorization": "a\r\nb"})


@pytest.mark.parametrize("scheduler", ["threads", "processes"])
def test_without_ranges_dask_downloads_once(site, scheduler, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    site.status = 200
    array = dask.array.from_array(voxwave.open(site.url), chunks=(10, 75, 150))
    assert np.array_equal(array.compute(scheduler=scheduler, num_workers=2), VOLUME)
    assert len(site.requests) == 1


def test_a_worker_on_another_machine_downloads_once_for_all_its_tasks(site, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    site.status = 200
    task = pickle.dumps(voxwave.open(site.url))
    gc.collect()
    assert not list(tmp_path.iterdir())
    for z in range(5):
        assert np.array_equal(pickle.loads(task)[z], VOLUME[z])
    assert len(site.requests) == 2


@pytest.mark.parametrize("status", [200, 206, None])
def test_a_pickle_notices_other_samples_in_a_file_of_the_same_size(site, status, tmp_path):
    old, new = (voxwave.compress(np.full((8, 8), value, "u1")) for value in (1, 2))
    assert len(old) == len(new)
    path = tmp_path / "a.vxw"
    site.status, site.data = status, old
    path.write_bytes(old)
    pickled = pickle.dumps(voxwave.open(site.url if status else path))
    gc.collect()
    site.data = new
    path.write_bytes(new)
    with pytest.raises(OSError, match="has changed") as raised:
        pickle.loads(pickled)[:]
    assert "secret" not in str(raised.value)
