"""On Windows the window's program has no console. What it would print goes to a message box."""

import ctypes
import io
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager

_unseen = io.StringIO()


@contextmanager
def messages_shown() -> Iterator[None]:
    """Without a console, collect what is printed in the block, and show it when the block ends."""
    if sys.stderr is not None:
        yield
        return
    sys.stdout = sys.stderr = _unseen
    try:
        yield
    except Exception:
        traceback.print_exc()
        raise
    finally:
        show_messages()


def show_messages() -> None:
    sys.stderr.flush()
    if text := take_messages():
        _message_box(text)


def take_messages() -> str:
    text = _unseen.getvalue().strip()
    _unseen.seek(0)
    _unseen.truncate()
    return text


def _message_box(text: str) -> None:
    """The system's own, since Qt may be what failed."""
    if sys.platform == "win32":
        ctypes.windll.user32.MessageBoxW(None, text, "bgmodel", 0)
