"""What differs between systems: marks for tests, and Windows' refusals acted out anywhere."""

import errno
import os
import shlex
import stat
import sys
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

import pytest

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX names or calls")
linux_only = pytest.mark.skipif(
    sys.platform != "linux", reason="needs Linux's file names or devices"
)


def split_command(line):
    if sys.platform == "win32":
        return [word.strip('"') for word in shlex.split(line, posix=False)]
    return shlex.split(line)


@contextmanager
def held_open(path, *, movable=False):
    """As a spreadsheet does on Windows: neither it nor its folder can be moved or removed.

    A viewer may leave it `movable`.
    """
    with path.open("rb") as file:
        status = os.fstat(file.fileno())

        def is_held(place, **options):
            return os.path.samestat(os.lstat(place, **options), status)

        def holds(place):
            return not movable and any(map(is_held, [place, *Path(place).rglob("*")]))

        with _refusing(moving=holds, removing=is_held):
            yield


@contextmanager
def read_only_as_on_windows():
    def is_read_only(place, **options):
        return not os.lstat(place, **options).st_mode & stat.S_IWUSR

    with _refusing(moving=lambda _: False, removing=is_read_only):
        yield


@contextmanager
def _refusing(moving, removing):
    def check(test, place, **options):
        try:
            refused = test(place, **options)
        except FileNotFoundError:
            return
        if refused:
            raise PermissionError(errno.EACCES, "Access is denied", os.fspath(place))

    def move(origin, target):
        check(moving, origin)
        check(removing, target)
        replace(origin, target)

    def remove(place, **options):
        check(removing, place, **options)
        unlink(place, **options)

    replace, unlink = os.replace, os.unlink
    with mock.patch.multiple(os, rename=move, replace=move, unlink=remove):
        yield
