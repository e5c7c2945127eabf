"""The command, and servers for it to read from."""

import contextlib
import http.server
import os
import select
import socket
import ssl
import subprocess
import threading
from pathlib import Path

import numpy as np

VOXWAVE = os.path.abspath(os.environ["VOXWAVE"])
VOLUME = np.random.default_rng(1).integers(0, 900, (20, 150, 150), "u2")


def run(*arguments, fails=False, under=(), **variables):
    """Returns all that the command printed."""
    environment = {**os.environ, **variables}
    done = subprocess.run([*under, VOXWAVE, *arguments], capture_output=True, text=True, env=environment, timeout=200)
    assert (done.returncode != 0) == fails and "panicked" not in done.stderr, done.stderr
    return done.stdout + done.stderr


def compressed():
    np.save("v.npy", VOLUME)
    run("compress", "v.npy", "--force")
    return Path("v.vxw").read_bytes()


def is_read_whole(url, *arguments, **variables):
    run("decompress", url, "-o", "back.npy", "--force", *arguments, **variables)
    return np.array_equal(np.load("back.npy"), VOLUME)


def part(data, request):
    """What a faultless server answers."""
    if "Range" not in request.headers:
        return 200, {"ETag": '"1"'}, data
    first, last = map(int, request.headers["Range"].removeprefix("bytes=").split("-"))
    body = data[first : last + 1]
    return 206, {"ETag": '"1"', "Content-Range": f"bytes {first}-{first + len(body) - 1}/{len(data)}"}, body


@contextlib.contextmanager
def serve(answer, certificate=None):
    """Yields the origin, and the path and headers of each request so far.

    `answer` gets the request, with its `number`. As a proxy, the server tunnels to loopback alone.
    """
    seen, lock = [], threading.Lock()

    class Handler(http.server.BaseHTTPRequestHandler):
        protocol_version = "HTTP/1.1"

        def do_GET(self):
            with lock:
                self.number = len(seen)
                seen.append((self.path, self.headers))
            status, headers, body = answer(self)
            self.send_response_only(status)
            headers = {"Content-Length": str(len(body)), **headers}
            self.close_connection = headers["Content-Length"] is None
            for name, value in headers.items():
                if value is not None:
                    self.send_header(name, value)
            self.end_headers()
            self.wfile.write(body)

        def do_CONNECT(self):
            seen.append((self.path, self.headers))
            with socket.create_connection(("127.0.0.1", int(self.path.split(":")[1]))) as far:
                self.send_response_only(200)
                self.end_headers()
                other, self.close_connection = {far: self.connection, self.connection: far}, True
                while data := (ready := select.select(list(other), [], [])[0][0]).recv(1 << 16):
                    other[ready].sendall(data)

    server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    server.handle_error = lambda *_: None
    if certificate:
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(*certificate)
        server.socket = context.wrap_socket(server.socket, server_side=True)
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
    try:
        yield f"http{'s' if certificate else ''}://127.0.0.1:{server.server_port}", seen
    finally:
        server.shutdown()
        server.server_close()
