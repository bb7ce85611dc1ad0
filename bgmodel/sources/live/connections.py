"""One connection to a camera, as a row of compressed pictures."""

import http.client
import re
import socket
import ssl
import time
from collections.abc import Generator, Iterator
from contextlib import closing
from email.message import Message
from typing import NamedTuple

import av
from av.container import InputContainer

from bgmodel.sources.live.address import Address
from bgmodel.sources.live.local import jpegs_from
from bgmodel.sources.live.login import CameraLost, authenticate
from bgmodel.sources.live.mjpeg import JpegSplitter
from bgmodel.sources.live.sound import Sound, SoundCollector
from bgmodel.sources.video.containers import LENIENT_TAGS

SILENCE = 10.0  # seconds without a picture, after which a camera counts as gone
LARGEST_JPEG = 64_000_000  # bytes
_STREAM_TYPES = re.compile(r"multipart/.+|video/.*jpe?g|application/octet-stream")
_CERTIFICATE_ADVICE = {  # by OpenSSL's number for the fault
    **dict.fromkeys((9, 10), "check this machine's date, or renew it in the camera"),
    **dict.fromkeys((62, 64), "give the host by the name that it was made for"),
}


class Codec(NamedTuple):
    name: str
    headers: bytes = b""  # what the camera told of its pictures before it sent any
    has_sound: bool = False


class Picture(NamedTuple):
    """`stamps` are when to decode it and when to show it, on the camera's clock, if it has one."""

    codec: Codec
    content: bytes
    key: bool = True
    stamps: tuple[float, float] | None = None
    sound: tuple[Sound, ...] = ()  # what has come since the picture before


def pictures_from(
    address: Address, *, udp: bool, sound: bool = False
) -> Generator[Picture, None, None]:
    """Never ends but by `CameraLost`."""
    try:
        if address.scheme == "local":
            yield from (Picture(Codec("mjpeg"), jpeg) for jpeg in jpegs_from(address.target))
        elif address.scheme == "rtsp":
            yield from _rtsp(address, udp, sound)
        else:
            yield from _http(address)
        cause = "it closed the connection"
    except (TimeoutError, av.ExitError):
        cause = f"it has sent nothing for {SILENCE:g} s"
    except ssl.SSLCertVerificationError as error:
        advice = _CERTIFICATE_ADVICE.get(error.verify_code, "name a copy of it in SSL_CERT_FILE")
        cause = f"its certificate is refused ({error.verify_message.rstrip('.')}); {advice}"
    except av.HTTPUnauthorizedError:  # having just accepted the password from `_describe`
        cause = (
            "it asks for the password by SHA-256 Digest, which this FFmpeg cannot give; in the"
            " camera's settings, set the RTSP digest algorithm to MD5"
        )
    except socket.gaierror:
        cause = "no host has that name"
    except (av.EOFError, http.client.IncompleteRead, http.client.RemoteDisconnected):
        cause = "it closed the connection"
    except (av.FFmpegError, OSError) as error:  # whose own text would hold the address
        cause = f"it cannot be read: {error.strerror or type(error).__name__}"
    except (http.client.HTTPException, ValueError):
        cause = f"it does not answer in {address.scheme.upper()}"
    raise CameraLost(cause)


def _rtsp(address: Address, udp: bool, sound: bool) -> Iterator[Picture]:
    _describe(address)
    options = {
        "analyzeduration": "500000",  # with the next, so that the start does not take seconds
        "fpsprobesize": "0",
        "rtsp_transport": "udp" if udp else "tcp",
        "allowed_media_types": "video+audio" if sound else "video",
        "protocol_whitelist": "tcp,rtp,udp",  # without "rtsp", FFmpeg follows no redirect
        "buffer_size": str(2**22),
    }
    url = address.url(with_login=True)
    with av.open(
        url, "r", format="rtsp", container_options=options, timeout=SILENCE, **LENIENT_TAGS
    ) as container:
        yield from _demuxed(container)


def _describe(address: Address) -> None:
    """Ask first ourselves, since FFmpeg says little of why it was refused."""
    url = address.url(with_login=False)
    with (
        socket.create_connection((address.host, address.port), SILENCE) as line,
        line.makefile("rb") as replies,
    ):

        def ask(headers: dict[str, str]) -> tuple[int, Message, None]:
            headers = {"CSeq": str(1 + len(headers)), "Accept": "application/sdp", **headers}
            fields = "".join(f"{name}: {value}\r\n" for name, value in headers.items())
            line.sendall(f"DESCRIBE {url} RTSP/1.0\r\n{fields}\r\n".encode())
            if not (first := replies.readline(1024)):
                raise CameraLost("it closed the connection")
            protocol, status, *_ = first.split()
            if not protocol.startswith(b"RTSP/"):
                raise ValueError
            reply = http.client.parse_headers(replies)
            replies.read(min(int(reply.get("Content-Length", 0)), 2**16))
            return int(status), reply, None

        authenticate(address, "DESCRIBE", url, ask)


def _http(address: Address) -> Iterator[Picture]:
    """By Python, which unlike FFmpeg follows no redirect, playlist or proxy."""
    kind = http.client.HTTPSConnection if address.scheme == "https" else http.client.HTTPConnection
    with closing(kind(address.host, address.port, timeout=SILENCE)) as connection:

        def ask(headers: dict[str, str]) -> tuple[int, Message, http.client.HTTPResponse]:
            connection.close()
            connection.request("GET", address.target, headers=headers)
            response = connection.getresponse()
            if response.status != 200:
                response.close()
            return response.status, response.headers, response

        with authenticate(address, "GET", address.target, ask) as response:
            if not _STREAM_TYPES.fullmatch(response.headers.get_content_type()):
                raise CameraLost("this address gives a page, a file or one picture, not MJPEG")
            splitter, asked = JpegSplitter(), time.monotonic()
            while content := response.read1(2**16):
                for jpeg in splitter.feed(content):
                    yield Picture(Codec("mjpeg"), jpeg)
                    asked = time.monotonic()
                if splitter.held > LARGEST_JPEG or time.monotonic() - asked > SILENCE:
                    raise CameraLost("it sends data, but no JPEG pictures")


def _demuxed(container: InputContainer) -> Iterator[Picture]:
    if not container.streams.video or container.streams.video[0].codec_context is None:
        raise CameraLost("it sends no video that can be decoded")
    stream = container.streams.video[0]
    context, tick = stream.codec_context, float(stream.time_base or 0)
    voices = [each for each in container.streams.audio if each.codec_context is not None][:1]
    codec = Codec(context.codec.canonical_name, context.extradata or b"", bool(voices))
    asked, sound = time.monotonic(), SoundCollector()
    for packet in container.demux([stream, *voices]):
        if time.monotonic() - asked >= SILENCE:  # FFmpeg gives up a last packet, and waits anew
            raise TimeoutError
        if packet.stream_index != stream.index:
            sound.add(packet)
            continue
        if packet.size:
            shown = packet.pts
            decoded = shown if packet.dts is None else packet.dts
            stamps = (
                (decoded * tick, shown * tick)
                if shown is not None and decoded is not None
                else None
            )
            key = packet.is_keyframe or codec.name == "mjpeg"
            yield Picture(codec, bytes(packet), key, stamps, sound.take(stamps and stamps[1]))
        asked = time.monotonic()
