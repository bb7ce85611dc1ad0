"""A watch fits anew for weeks, so each fit must go when the next has come."""

import gc

from bgmodel import Watcher
from bgmodel.background.view import View
from bgmodel.demo import Scene


def test_old_fits_are_freed_without_the_garbage_collector():
    frames = Scene(size=(80, 60), frames=20, frame_rate=1, movers=()).arrays()[0]
    counts = []
    gc.collect()
    gc.disable()
    try:
        with Watcher() as watcher:
            for second in range(271):
                watcher.push(frames[second % 20], second)
                if second in (150, 270):
                    counts.append(sum(type(each) is View for each in gc.get_objects()))
    finally:
        gc.enable()
    assert 0 < counts[1] <= counts[0]
