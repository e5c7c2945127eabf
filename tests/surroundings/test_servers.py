"""Servers, caches and proxies that are within their rights, or nearly."""

import base64
import gzip
import subprocess
import time
import zlib
from functools import partial
from pathlib import Path

import pytest
from loopback import compressed, is_read_whole, part, run, serve


@pytest.fixture
def data():
    return compressed()


@pytest.fixture
def certificate():
    Path("roots").mkdir()
    request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2"
    leaf = "-addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE -CA roots/root.pem -CAkey root.key"
    for line in [
        f"{request} -subj /CN=root -keyout root.key -out roots/root.pem",
        f"{request} -subj /CN=leaf -keyout leaf.key -out leaf.pem {leaf}",
        "openssl rehash roots",
    ]:
        subprocess.run(line.split(), check=True, capture_output=True)
    return "leaf.pem", "leaf.key"


@pytest.mark.parametrize(
    "headers",
    [{"Retry-After": "2"}, {"Date": "Sat, 01 Jan 2000 00:00:00 GMT", "Retry-After": "Sat, 01 Jan 2000 00:00:02 GMT"}],
)
def test_no_request_comes_before_retry_after(data, headers):
    times = []

    def answer(request):
        times.append(time.monotonic())
        return part(data, request) if request.number else (503, headers, b"")

    with serve(answer) as (origin, _):
        assert is_read_whole(origin)
    assert times[1] - times[0] >= 2


def test_a_pause_of_an_hour_is_reported():
    with serve(lambda _: (429, {"Retry-After": "3600"}, b"")) as (origin, seen):
        assert "pause of 3600 s" in run("info", origin, fails=True) and len(seen) == 1


@pytest.mark.parametrize(("whole", "downloads"), [({1}, 0), (range(1, 99), 1)])
def test_a_range_may_be_answered_with_the_whole_file(data, whole, downloads):
    def answer(request):
        return (200, {"ETag": 'W/"1"'}, data) if request.number in whole else part(data, request)

    with serve(answer) as (origin, seen):
        assert is_read_whole(origin)
    assert sum("Range" not in headers for _, headers in seen) == downloads


@pytest.mark.parametrize("headers", [{"ETag": '"2"'}, {}, {"Content-Length": None}])
def test_a_whole_file_that_is_another_one_is_refused(data, headers):
    other = data if "ETag" in headers else data + b"!"
    with serve(lambda request: (200, headers, other) if request.number else part(data, request)) as (origin, _):
        assert "changed on the server" in run("verify", origin, fails=True)


@pytest.mark.parametrize("tells_length", [True, False])
def test_the_size_in_a_range_may_be_unknown(data, tells_length):
    def answer(request):
        status, headers, body = part(data, request)
        if status == 206:
            headers["Content-Range"] = headers["Content-Range"].split("/")[0] + "/*"
        elif not tells_length:
            headers["Content-Length"] = None
        return status, headers, body

    with serve(answer) as (origin, _):
        assert is_read_whole(origin)
        assert ("downloaded" in run("info", origin)) != tells_length


@pytest.mark.parametrize(
    ("name", "pack"), [("gzip", gzip.compress), ("Deflate", zlib.compress), ("aws-chunked", bytes)]
)
@pytest.mark.parametrize("how", ["stored", "each range", "no ranges", "all but the first range"])
def test_a_content_encoding_is_undone(data, name, pack, how):
    def answer(request):
        if how == "all but the first range" and request.number == 0:
            return part(data, request)
        status, headers, body = part(pack(data) if how == "stored" else data, request)
        if how == "no ranges":
            status, headers, body = 200, {}, data
        return status, {**headers, "Content-Encoding": name}, body if how == "stored" else pack(body)

    with serve(answer) as (origin, _):
        assert is_read_whole(origin)


def test_an_encoding_that_is_not_read_is_named(data):
    with serve(lambda _: (200, {"Content-Encoding": "br"}, data)) as (origin, _):
        assert "Content-Encoding is br" in run("info", origin, fails=True)


@pytest.mark.parametrize("expires", [False, True])
def test_a_redirect_is_remembered_until_it_expires(data, expires):
    def answer(request):
        if request.path == "/a/v.vxw":
            return 302, {"Location": f"../the file?n={request.number}"}, b"moved"
        is_expired = expires and request.number > 1 and request.path.endswith("n=0")
        return (403, {}, b"") if is_expired else part(data, request)

    with serve(answer) as (origin, seen):
        assert is_read_whole(f"{origin}/a/v.vxw")
    paths = [path for path, _ in seen]
    assert paths[1] == "/the%20file?n=0" and len(paths) > 3 and paths.count("/a/v.vxw") == 1 + expires


def test_a_url_is_sent_escaped_and_a_signature_unchanged(data):
    with serve(partial(part, data)) as (origin, seen):
        assert is_read_whole(f"{origin}/my scan é 5%.vxw?s=a%2Fb+c'd=#part")
    assert {path for path, _ in seen} == {"/my%20scan%20%C3%A9%205%25.vxw?s=a%2Fb+c'd="}


@pytest.mark.parametrize("given", ["flag", "file", "login"])
def test_credentials_stay_with_their_origin(data, given):
    Path("headers").write_text("\ufeffAuthorization: Bearer t\r\n\r\nX-Key: k\r\n")
    flags = {"flag": ["--header", "Authorization: Bearer t", "--header", "X-Key:k"], "file": ["--header", "@headers"]}
    with serve(partial(part, data)) as (store, at_store):

        def answer(request):
            return 307, {"Location": store if request.path == "/next" else "/next"}, b""

        with serve(answer) as (origin, at_origin):
            url = origin.replace("//", "//me:p%40ss@") if given == "login" else origin
            assert is_read_whole(url, *flags.get(given, []))
    sent = (f"Basic {base64.b64encode(b'me:p@ss').decode()}", None) if given == "login" else ("Bearer t", "k")
    assert [(headers["Authorization"], headers["X-Key"]) for _, headers in at_origin] == [sent] * 2
    assert {(headers["Authorization"], headers["X-Key"]) for _, headers in at_store} == {(None, None)}


def test_no_message_or_file_name_holds_a_secret(data):
    def answer(request):
        if request.path.startswith("/moved"):
            return 302, {"Location": "ftp://me:SECRET@127.0.0.1/?SECRET"}, b""
        is_late = request.path.startswith("/late") and "bytes=0-" not in request.headers["Range"]
        return (403, {}, b"") if is_late else (200, {}, data) if "/whole" in request.path else part(data, request)

    with serve(answer) as (origin, _):
        good, late, whole, moved = (
            origin.replace("//", "//me:SECRET@") + f"{path}?s=SECRET" for path in ["", "/late", "/whole", "/moved"]
        )
        printed = [run("info", good), run("info", whole, "--json"), run("verify", good), run("decompress", good)]
        for line in [
            ["verify", late],
            ["decompress", late, "-o", "a.npy"],
            ["info", moved],
            ["info", good, good],
            ["compress", good],
            ["info", good, "--header", "Bearer SECRET"],
            ["info", good.replace("SECRET@", "SECRET/SECRET@")],
        ]:
            printed.append(run(*line, fails=True))
    assert "SECRET" not in "".join(printed) and not list(Path().glob("*SECRET*"))


def test_a_proxy_is_asked_for_a_plain_url_as_curl_asks(data):
    with serve(partial(part, data)) as (origin, direct), serve(partial(part, data)) as (proxy, forwarded):
        assert is_read_whole(f"{origin}/v?a=1", http_proxy=proxy.replace("http://", "me:pw@"))
        assert not direct
        assert {(path, headers["Host"], headers["Proxy-Authorization"]) for path, headers in forwarded} == {
            (f"{origin}/v?a=1", origin.removeprefix("http://"), "Basic bWU6cHc=")
        }
        forwarded.clear()
        assert is_read_whole(origin, https_proxy=proxy, HTTP_PROXY=proxy)
        assert is_read_whole(origin, all_proxy=proxy, no_proxy="127.0.0.0/8")
        assert not forwarded


def test_certificates_come_from_a_file_or_a_folder_and_pass_through_a_tunnel(data, certificate):
    with serve(partial(part, data), certificate) as (origin, _), serve(None) as (proxy, tunnels):
        assert "certificate" in run("info", origin, fails=True)
        assert "SSL_CERT_FILE" in run("info", origin, fails=True, SSL_CERT_FILE="missing.pem")
        assert is_read_whole(origin, SSL_CERT_FILE="roots/root.pem")
        assert is_read_whole(origin, SSL_CERT_DIR="roots", HTTPS_PROXY=proxy.replace("//", "//me:pw@"))
    assert {(path, headers["Proxy-Authorization"]) for path, headers in tunnels} == {
        (origin.removeprefix("https://"), "Basic bWU6cHc=")
    }
