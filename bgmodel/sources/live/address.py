"""A camera's address, taken apart so that its password can be kept out of every message."""

import os
import re
import zlib
from dataclasses import dataclass, field
from typing import Self
from urllib.parse import quote, unquote, urlsplit

from bgmodel.errors import InputError

USER_VARIABLE, PASSWORD_VARIABLE = "BGMODEL_USER", "BGMODEL_PASSWORD"
_PORTS = {"rtsp": 554, "http": 80, "https": 443}
_LOCAL = re.compile(r"[0-9]{1,2}|/dev/(video[0-9]+|v4l/by-(id|path)/[^/]+)")
_SAFE = "%/?&=:;,+$!*'()[]"
_SECRET = re.compile(r"[^/?&;]*(?:user|usr|pass|pwd|auth|token|key|login)[a-z]*=[^/?&;_]*", re.I)
_NAME_LENGTH = 50
_EXAMPLES = "rtsp://user@host/stream, http://host/video.mjpg, or a number for a local camera"


@dataclass(frozen=True)
class Address:
    """`scheme` is "local" for a camera of this machine; `target` is its number or device."""

    scheme: str
    host: str = ""
    port: int = 0
    target: str = field(default="", repr=False)  # path and query; some cameras log in there
    user: str = field(default="", repr=False)
    password: str = field(default="", repr=False)

    @classmethod
    def parse(cls, text: str, password: str = "") -> Self:
        """What the address and `password` do not give comes from the environment."""
        text = text.strip()
        if _LOCAL.fullmatch(text):
            return cls("local", target=text)
        scheme, _, rest = text.partition("://")
        if scheme.lower() not in _PORTS:
            raise InputError(f"that is no camera's address; give one such as {_EXAMPLES}")
        login, _, place = rest.rpartition("@")
        if re.match(r"[^:/@]*(:[0-9]*)?/", login):  # a host and a path, or a name and a password?
            raise InputError(
                "the camera's address can be read in two ways; write @ in its path as %40,"
                f" or put the password in {PASSWORD_VARIABLE}"
            )
        try:
            parts = urlsplit(f"//{place}", allow_fragments=False)
            host, port = parts.hostname, parts.port or _PORTS[scheme.lower()]
            (host or "").encode("idna")
        except ValueError:
            host = None
        if not host or not host.isprintable() or " " in host:
            raise InputError(
                f"the camera's address has no valid host and port; give one such as {_EXAMPLES}"
            )
        user, _, own = login.partition(":")
        target = (parts.path or "/") + (f"?{parts.query}" if parts.query else "")
        return cls(
            scheme.lower(), host, port, quote(target, _SAFE, errors="surrogateescape"),
            unquote(user) or os.environ.get(USER_VARIABLE, ""),
            unquote(own) or password or os.environ.get(PASSWORD_VARIABLE, ""),
        )  # fmt: skip

    def __str__(self) -> str:
        """Without the login, and without any part of the path that could hold one."""
        if self.scheme == "local":
            return f"camera {self.target}"
        plain = re.split(r"/[^/]*=", self.target.partition("?")[0])[0]
        return self._url("", plain.replace(self.password, "…") if self.password else plain)

    @property
    def to_remember(self) -> str:
        """With the user's name but no password; empty if the path may hold one."""
        if self.scheme == "local":
            return self.target
        login = f"{quote(self.user, '')}@" if self.user else ""
        return self._url(login, self.target) if str(self) == self._url("", self.target) else ""

    @property
    def folder_name(self) -> str:
        """A name that is this stream's alone, and holds no part of a login."""
        name = re.sub(r"[^\w.]+", "-", str(self).rpartition("://")[2]).strip("-")
        if len(name) <= _NAME_LENGTH and self.to_remember:
            return name
        public = self._url("", _SECRET.sub("", self.target))
        channel = re.search(r"channel=(\d{1,3})\b", public, re.IGNORECASE)
        mark = f"{zlib.crc32(public.encode()) & 0xFFFFFF:06x}"
        return f"{name[:_NAME_LENGTH]}{f'-channel{channel[1]}' if channel else ''}-{mark}"

    def url(self, *, with_login: bool) -> str:
        login = f"{quote(self.user, '')}:{quote(self.password, '')}@"
        return self._url(login if with_login and (self.user or self.password) else "", self.target)

    def _url(self, login: str, target: str) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        port = "" if self.port == _PORTS[self.scheme] else f":{self.port}"
        return f"{self.scheme}://{login}{host}{port}{target}"


def looks_like_address(text: str) -> bool:
    return text.partition("://")[0].lower() in _PORTS and "://" in text
