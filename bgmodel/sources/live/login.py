"""Asking a camera for its stream, over HTTP or RTSP, with Basic or Digest authentication."""

import base64
import hashlib
import secrets
from collections.abc import Callable
from email.message import Message
from typing import TypeVar
from urllib.request import parse_http_list, parse_keqv_list

from bgmodel.sources.live.address import PASSWORD_VARIABLE, Address

Reply = TypeVar("Reply")

_HASHES = {"MD5": "md5", "SHA-256": "sha256"}


class CameraLost(Exception):
    """The message gives the cause, and never the address."""


def authenticate(
    address: Address,
    method: str,
    uri: str,
    ask: Callable[[dict[str, str]], tuple[int, Message, Reply]],
) -> Reply:
    """`ask` sends one request with these headers. A password is tried once, as accounts lock."""
    status, headers, reply = ask({})
    has_login = bool(address.user or address.password)
    if status == 401 and has_login:
        status, headers, reply = ask({"Authorization": _answer(headers, address, method, uri)})
    if status in (401, 403):
        wanted = f"it needs a user name and a password, in the address or in {PASSWORD_VARIABLE}"
        raise CameraLost("it refuses the user name or the password" if has_login else wanted)
    if 300 <= status < 400:
        raise CameraLost("it points to another address, which is not followed; give that one")
    if status != 200:
        raise CameraLost(f"it has no stream at this path (status {status})")
    return reply


def _answer(headers: Message, address: Address, method: str, uri: str) -> str:
    for challenge in headers.get_all("WWW-Authenticate", []):
        scheme, _, rest = challenge.partition(" ")
        if scheme.lower() == "digest":
            fields = parse_keqv_list(
                [each for each in parse_http_list(rest) if each.partition("=")[2]]
            )
            if fields.get("algorithm", "MD5").upper() in _HASHES:
                return _digest(fields, address, method, uri)
    return "Basic " + base64.b64encode(f"{address.user}:{address.password}".encode()).decode()


def _digest(challenge: dict[str, str], address: Address, method: str, uri: str) -> str:
    """As in RFC 7616."""

    def hashed(*parts: str) -> str:
        kind = _HASHES[challenge.get("algorithm", "MD5").upper()]
        return hashlib.new(kind, ":".join(parts).encode()).hexdigest()

    realm, nonce, own = challenge.get("realm", ""), challenge.get("nonce", ""), secrets.token_hex(8)
    counted = ("00000001", own, "auth") if "qop" in challenge else ()
    response = hashed(
        hashed(address.user, realm, address.password), nonce, *counted, hashed(method, uri)
    )
    quoted = {
        "username": address.user,
        "realm": realm,
        "nonce": nonce,
        "uri": uri,
        "response": response,
    }
    quoted |= {name: challenge[name] for name in ("opaque",) if name in challenge}
    fields = [f'{name}="{value}"' for name, value in quoted.items()]
    fields += [f"algorithm={challenge['algorithm']}"] if "algorithm" in challenge else []
    fields += [f'qop=auth, nc=00000001, cnonce="{own}"'] if counted else []
    return f"Digest {', '.join(fields)}"
