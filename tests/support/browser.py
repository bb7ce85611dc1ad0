"""Opening a page in a real Chromium."""

import os
import re
import shutil
import subprocess
import tempfile
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from tests.support.processes import wait_for

_FLAGS = [
    "--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync",
    "--disable-background-networking", "--disable-component-update", "--enable-logging=stderr",
]  # fmt: skip


def logged_by_chromium(page, word):
    """The first line on the page's console that begins with `word`."""
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        missing = "needs Chromium, which scripts/test.py installs if it runs as root"
        (pytest.fail if os.environ.get("BGMODEL_REQUIRE_BROWSER") else pytest.skip)(missing)
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        words = [program, *_FLAGS, *["--no-sandbox"] * as_root, f"--user-data-dir={profile}"]
        with (log := Path(profile, "log")).open("wb") as file:
            browser = psutil.Popen([*words, page.as_uri()], stdout=subprocess.DEVNULL, stderr=file)
        try:
            return wait_for(lambda: re.search(f'"({word}.*?)"', log.read_text()), "the page")[1]
        finally:
            for process in (browser, *browser.children(recursive=True)):
                with suppress(psutil.NoSuchProcess):
                    process.kill()
            browser.wait()
