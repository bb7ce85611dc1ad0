"""Results as Markdown, ready for the manual."""

import platform
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from bgmodel.parallel import usable_cores


def print_table(title: str, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Each row is printed as soon as it is known."""
    print(f"\n{title}\n")
    _print_row(headings)
    _print_row(["---"] * len(headings))
    for row in rows:
        _print_row(row)


def describe_machine() -> str:
    processor = platform.processor() or platform.machine()
    with suppress(OSError, StopIteration):
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        processor = next(line for line in lines if line.startswith("model name")).partition(": ")[2]
    system = f"{platform.system()}, Python {platform.python_version()}"
    return f"{usable_cores()} cores of {processor}; {system}"


def _print_row(cells: Sequence[object]) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)
