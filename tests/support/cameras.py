"""Cameras on the loopback address: MJPEG from a small server, and RTSP through MediaMTX."""

import base64
import hashlib
import itertools
import json
import os
import shutil
import socket
import subprocess
import threading
import time
from contextlib import suppress
from fractions import Fraction
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import quote
from urllib.request import parse_http_list, parse_keqv_list

import av
import cv2
import numpy as np

from tests.support.processes import wait_for

USER, PASSWORD = "admin", "pa$$w@rd#7"
RATE = 20
_FETCHED = Path(__file__).parents[2] / ".venv" / "mediamtx" / "bin"
MEDIAMTX = shutil.which(
    "mediamtx", path=os.pathsep.join([str(_FETCHED), os.environ.get("PATH", "")])
)


class Yard:
    """A wall. While `visited`, a red square goes to and fro in front of it."""

    def __init__(self):
        self.size, self.visited = (160, 120), False
        self._rng = np.random.default_rng(0)
        self._wall = self._rng.uniform(110, 190, (12, 16, 3))

    def picture(self, index):
        frame = cv2.resize(self._wall, self.size)
        if self.visited:
            left = 10 + 4 * abs(index % 50 - 25)
            frame[50:80, left : left + 24] = 170, 20, 30
        return (frame + self._rng.normal(0, 1.5, frame.shape)).astype(np.uint8)


class MjpegCamera(Yard):
    """`state` is "up", "closed" or "frozen". Other paths than /video give a redirect or a page.

    With `tls`, an SSL context, it speaks HTTPS.
    """

    def __init__(self, scheme="Basic", tls=None):
        super().__init__()
        self.state, self.scheme, self.requests = "up", scheme, []
        self._over = threading.Event()
        handler = type("Handler", (_Handler,), {"camera": self})
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), handler)
        self._server.daemon_threads = False
        if tls:
            self._server.socket = tls.wrap_socket(self._server.socket, server_side=True)
        self.host = f"127.0.0.1:{self._server.server_port}"
        self.address = f"{'https' if tls else 'http'}://{USER}:{PASSWORD}@{self.host}/video"
        threading.Thread(target=self._server.serve_forever, args=[0.05]).start()

    def close(self):
        self._over.set()
        self._server.shutdown()
        self._server.server_close()

    def admits(self, authorization):
        scheme, _, rest = authorization.partition(" ")
        if scheme != "Digest" or self.scheme != "Digest":
            return (scheme, rest) == (
                self.scheme,
                base64.b64encode(f"{USER}:{PASSWORD}".encode()).decode(),
            )

        def md5(*parts):
            return hashlib.md5(":".join(parts).encode()).hexdigest()

        sent = parse_keqv_list(parse_http_list(rest))
        parts = "n0nce", sent["nc"], sent["cnonce"], "auth", md5("GET", sent["uri"])
        return sent["response"] == md5(md5(USER, "yard", PASSWORD), *parts)

    def send_pictures(self, out):
        for index in itertools.count():
            if self._over.wait(1 / RATE) or self.state == "closed":
                return
            if self.state == "frozen":
                self._over.wait()
                return
            jpeg = cv2.imencode(".jpg", self.picture(index)[..., ::-1])[1].tobytes()
            head = f"--frame\r\nContent-Type: image/jpeg\r\nContent-Length: {len(jpeg)}\r\n\r\n"
            out.write(head.encode() + jpeg + b"\r\n")


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        camera = self.camera
        camera.requests.append((self.path, time.monotonic()))
        if camera.state == "closed":
            return
        admitted = camera.admits(self.headers.get("Authorization", ""))
        self.send_response(
            {"/video": 200, "/page": 200, "/moved": 302}.get(self.path, 404) if admitted else 401
        )
        self.send_header(
            "WWW-Authenticate", f'{camera.scheme} realm="yard", nonce="n0nce", qop="auth"'
        )
        self.send_header("Location", "/video")
        stream = admitted and self.path == "/video"
        self.send_header(
            "Content-Type", "multipart/x-mixed-replace; boundary=frame" if stream else "text/html"
        )
        self.end_headers()
        with suppress(OSError):
            if stream:
                camera.send_pictures(self.wfile)

    def log_message(self, *_):
        pass


class RtspCamera(Yard):
    """Sends the yard in `codec`, with a hum while it is visited; or else the file `video`."""

    def __init__(self, folder, codec="libx264", video=None):
        super().__init__()
        self._folder, self._codec, self._video = folder, codec, video
        with socket.create_server(("127.0.0.1", 0)) as free:
            self._port = free.getsockname()[1]
        self.host = f"127.0.0.1:{self._port}"
        self.address = f"rtsp://{USER}:{PASSWORD}@{self.host}/yard"
        self.start()

    def start(self):
        rtp = 2 * (self._port // 2)  # UDP's numbers are apart from TCP's
        config = {
            **dict.fromkeys(["rtmp", "hls", "webrtc", "srt", "api", "metrics", "playback"], False),
            "logLevel": "error",
            "rtspAddress": self.host,
            "rtpAddress": f"127.0.0.1:{rtp}",
            "rtcpAddress": f"127.0.0.1:{rtp + 1}",
            "rtspTransports": ["tcp", "udp"],
            "rtspAuthMethods": ["digest"],
            "authInternalUsers": [
                {
                    "user": USER,
                    "pass": PASSWORD,
                    "permissions": [{"action": "read"}, {"action": "publish"}],
                }
            ],
            "paths": {
                "yard": {},
                "moved": {"source": "redirect", "sourceRedirect": f"rtsp://{self.host}/yard"},
            },
        }
        (path := self._folder / "mediamtx.yml").write_text(json.dumps(config))
        self.server = subprocess.Popen([MEDIAMTX, path], cwd=self._folder)
        wait_for(self._listens, "MediaMTX")
        self._over, self._sending = threading.Event(), threading.Event()
        self._sender = threading.Thread(target=self._send)
        self._sender.start()
        wait_for(self._sending.is_set, "the stream")

    def close(self):
        self._over.set()
        self._sender.join()
        self.server.kill()
        self.server.wait()

    def _listens(self):
        assert self.server.poll() is None, "MediaMTX did not start"
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self._port)) == 0

    def _send(self):
        url = f"rtsp://{USER}:{quote(PASSWORD, '')}@{self.host}/yard"
        with (
            suppress(av.FFmpegError),
            av.open(url, "w", "rtsp", container_options={"rtsp_transport": "tcp"}) as out,
        ):
            began = time.monotonic()
            for packet in self._replayed(out) if self._video else self._encoded(out):
                if self._over.wait(began + float(packet.dts * packet.time_base) - time.monotonic()):
                    return
                out.mux(packet)
                self._sending.set()

    def _encoded(self, out):
        options = {
            "preset": "ultrafast",
            "g": str(RATE),
            "bf": "2",
            "x264-params": "rc-lookahead=0:threads=1",
        }
        if self._codec == "libx265":
            options = {
                "preset": "ultrafast",
                "tune": "zerolatency",
                "x265-params": f"keyint={RATE}:open-gop=0:log-level=none",
            }
        stream = out.add_stream(self._codec, RATE, options, width=self.size[0], height=self.size[1])
        voice = out.add_stream("pcm_alaw", 8000, layout="mono")
        hum = np.int16([8000 * np.sin(np.arange(8000 // RATE) * np.pi / 10)])
        for index in itertools.count():
            frame = av.VideoFrame.from_ndarray(self.picture(index), "rgb24")
            frame.pts, frame.time_base = index, Fraction(1, RATE)
            yield from stream.encode(frame)
            sound = av.AudioFrame.from_ndarray(hum * self.visited, "s16", "mono")
            sound.sample_rate, sound.pts = 8000, index * hum.size
            yield from voice.encode(sound)

    def _replayed(self, out):
        stream, offset = None, 0
        while True:
            with av.open(self._video) as source:
                stream = stream or out.add_stream_from_template(source.streams.video[0])
                for packet in source.demux(video=0):
                    if packet.size:
                        packet.pts, packet.dts = packet.pts + offset, packet.dts + offset
                        packet.stream = stream
                        yield packet
                offset += source.streams.video[0].duration
