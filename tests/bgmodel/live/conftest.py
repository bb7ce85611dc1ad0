import os
import threading
from contextlib import ExitStack, closing

import pytest

from bgmodel import CancelToken, Settings
from bgmodel.engine import rolling
from bgmodel.exports import LIVE_KINDS
from bgmodel.live.session import Watch
from bgmodel.sources.live.address import Address
from tests.support.cameras import MEDIAMTX, MjpegCamera, RtspCamera
from tests.support.processes import wait_for

QUICK = Settings(blocks=2, clip_padding=0.3, event_gap=0.3)


@pytest.fixture
def camera():
    with closing(MjpegCamera()) as camera:
        yield camera


@pytest.fixture
def rtsp_camera(tmp_path):
    if MEDIAMTX is None:
        missing = "needs the RTSP server MediaMTX, which scripts/test.py fetches if it has conda"
        (pytest.fail if os.environ.get("BGMODEL_REQUIRE_RTSP") else pytest.skip)(missing)
    with ExitStack() as cameras:
        yield lambda *codec: cameras.enter_context(closing(RtspCamera(tmp_path, *codec)))


class Watching:
    """A watch in a thread, and all that it has told."""

    def __init__(self, camera, folder, settings=QUICK, **options):
        self.camera, self.notices, self.warnings, self.seen = camera, [], [], None
        self.job = Watch(
            Address.parse(camera.address), settings, folder, LIVE_KINDS, **options,
            on_notice=self.notices.append, on_warning=self.warnings.append,
            on_frame=lambda seen, _: setattr(self, "seen", seen),
        )  # fmt: skip
        self._cancel = CancelToken()
        self._thread = threading.Thread(target=self.job.run, args=[self._cancel])
        self._thread.start()

    def until(self, condition, what):
        def holds():
            assert self._thread.is_alive(), "the watch has ended"
            return condition()

        return wait_for(holds, what)

    def next(self, kind):
        """The notice that follows the last one taken, which must be of this kind."""
        notice = self.until(lambda: self.notices and self.notices.pop(0), f"a notice of {kind}")
        assert notice.type == kind, notice
        return notice

    def ready(self):
        self.seen = None
        self.until(lambda: self.seen and self.seen.separation, "the background")

    def visit(self):
        self.ready()
        self.camera.visited = True
        self.next("start")
        self.camera.visited = False
        return self.next("end")

    def close(self):
        self._cancel.cancel()
        self._thread.join()


@pytest.fixture
def watching(monkeypatch, tmp_path):
    monkeypatch.setattr(rolling, "FIRST_FIT", 1.0)
    with ExitStack() as watches:
        yield lambda camera, *rest, **options: watches.enter_context(
            closing(Watching(camera, tmp_path / "out", *rest, **options))
        )
