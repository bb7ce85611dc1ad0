"""Getting in: passwords, certificates, redirects and wrong addresses."""

import http.client
import re
import select
import socket
import ssl
import threading
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from socketserver import StreamRequestHandler, ThreadingTCPServer
from unittest.mock import MagicMock

import av
import pytest
import trustme

import bgmodel
from bgmodel import InputError
from bgmodel.sources.live import connections
from bgmodel.sources.live.address import Address
from bgmodel.sources.live.connections import pictures_from
from bgmodel.sources.live.login import CameraLost
from tests.support.cameras import PASSWORD, MjpegCamera

SDP = "v=0\r\nm=video 0 RTP/AVP 96\r\na=rtpmap:96 H264/90000\r\na=control:video\r\n"


def first_picture(address):
    with closing(pictures_from(Address.parse(address), udp=False)) as pictures:
        return next(pictures).content


@contextmanager
def redirecting(method, location):
    """An RTSP server's address, and the methods that it was asked."""
    asked = []

    class Handler(StreamRequestHandler):
        def handle(self):
            while request := self.rfile.readline().decode():
                asked.append(request.split()[0])
                number = http.client.parse_headers(self.rfile)["CSeq"]
                status = "302 Moved" if asked[-1] == method else "200 OK"
                body = SDP if asked[-1] == "DESCRIBE" else ""
                fields = f"CSeq: {number}\r\nLocation: {location}\r\nContent-Length: {len(body)}"
                self.wfile.write(f"RTSP/1.0 {status}\r\n{fields}\r\n\r\n{body}".encode())

    with ThreadingTCPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.05]).start()
        try:
            yield f"rtsp://127.0.0.1:{server.server_address[1]}/yard", asked
        finally:
            server.shutdown()


def test_rtsp_says_why_it_refuses_and_no_redirect_is_followed(rtsp_camera):
    address = rtsp_camera().address
    for wrong, cause in [
        (address.replace(PASSWORD, "guess"), "refuses the user name or the password"),
        (address.replace("/yard", "/moved"), "points to another address"),
        (address.replace("/yard", "/nowhere"), "no stream at this path"),
    ]:
        with pytest.raises(InputError, match=cause):
            next(bgmodel.watch(wrong))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (PASSWORD, "guess", "refuses the user name"),
        (f"admin:{PASSWORD}@", "", "needs a user name and a password"),
        ("/video", "/moved", "points to another address"),
        ("/video", "/page", "not MJPEG"),
        ("/video", "/nowhere?pwd=guess", "status 404"),
        ("http:", "https:", "cannot be read"),
        ("http:", "rtsp:", "does not answer in RTSP"),
    ],
)
def test_a_wrong_address_is_one_clear_error_and_leaves_no_folder(camera, tmp_path, old, new, cause):
    with pytest.raises(InputError, match=rf"^\w+://{camera.host}/\w+: .*{cause}") as raised:
        next(bgmodel.watch(camera.address.replace(old, new), tmp_path / "out"))
    assert not any(secret in str(raised.value) for secret in (PASSWORD, "guess"))
    assert len(camera.requests) <= 2
    assert not (tmp_path / "out").exists()


def test_digest_authentication_and_a_password_from_the_environment(monkeypatch):
    monkeypatch.setenv("BGMODEL_PASSWORD", PASSWORD)
    with closing(MjpegCamera("Digest")) as camera:
        assert first_picture(f"http://admin@{camera.host}/video").startswith(b"\xff\xd8")


def test_a_stream_whose_name_is_not_utf8_gets_as_far_as_its_pictures(monkeypatch):
    monkeypatch.setattr(connections, "_describe", lambda _: None)
    monkeypatch.setattr(av, "open", opener := MagicMock(side_effect=av.EOFError(0, "")))
    with pytest.raises(CameraLost, match="closed the connection"):
        first_picture("rtsp://127.0.0.1:9/t\udcfcr")
    assert opener.call_args.args[0].endswith("/t%FCr")
    assert opener.call_args.kwargs.get("metadata_errors") == "replace" or av.__version__ >= "19"


def test_a_camera_that_takes_only_sha256_is_answered_or_told_what_to_change():
    let_in = set()

    class Handler(StreamRequestHandler):
        def handle(self):
            while self.rfile.readline():
                fields = http.client.parse_headers(self.rfile)
                sent = re.search(r'response="(\w{64})"', fields.get("Authorization", ""))
                let_in.update([fields.get("User-Agent", "")[:4]] * bool(sent))
                self.wfile.write(
                    f"RTSP/1.0 {'200 OK' if sent else '401 No'}\r\nCSeq: {fields['CSeq']}\r\n"
                    "WWW-Authenticate: Digest realm=a, nonce=b, algorithm=SHA-256\r\n\r\n".encode()
                )

    with ThreadingTCPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.05]).start()
        try:
            with pytest.raises(InputError) as raised:
                next(bgmodel.watch(f"rtsp://a:b@127.0.0.1:{server.server_address[1]}/yard"))
        finally:
            server.shutdown()
    # A new FFmpeg gets in, and finds that this camera has no video.
    assert ("digest algorithm to MD5" in str(raised.value)) != ("Lavf" in let_in)


@pytest.mark.parametrize("method", ["OPTIONS", "DESCRIBE", "SETUP"])
def test_no_rtsp_request_is_redirected_to_another_server(method, monkeypatch):
    monkeypatch.setattr(connections, "SILENCE", 2.0)
    with socket.create_server(("127.0.0.1", 0)) as other:
        elsewhere = f"rtsp://127.0.0.1:{other.getsockname()[1]}/yard"
        with redirecting(method, elsewhere) as (address, asked), pytest.raises(InputError):
            next(bgmodel.watch(address))
        assert method in asked
        assert select.select([other], [], [], 0)[0] == []


@contextmanager
def https_camera(authority, name, **validity):
    tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert(name, **validity).configure_cert(tls)
    with closing(MjpegCamera(tls=tls)) as camera:
        yield camera


@pytest.fixture
def trusted(monkeypatch, tmp_path):
    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "trusted.pem")
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "trusted.pem"))
    return authority


def test_https_is_read_with_a_certificate_that_the_user_trusts(trusted):
    with https_camera(trusted, "127.0.0.1") as camera:
        assert first_picture(camera.address).startswith(b"\xff\xd8")


@pytest.mark.parametrize(
    ("known", "name", "validity", "advice"),
    [
        (False, "127.0.0.1", {}, "SSL_CERT_FILE"),
        (True, "camera.example", {}, "by the name that it was made for"),
        (True, "127.0.0.1", {"not_after": datetime(2020, 1, 1, tzinfo=UTC)}, "renew it"),
    ],
)
def test_a_refused_certificate_gets_advice_that_fits_and_no_password(
    trusted, known, name, validity, advice
):
    with https_camera(trusted if known else trustme.CA(), name, **validity) as camera:
        with pytest.raises(InputError, match=f"certificate is refused .*{advice}"):
            next(bgmodel.watch(camera.address))
        assert camera.requests == []
