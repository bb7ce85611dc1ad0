from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from bgmodel.demo import Light, Scene
from bgmodel.errors import Cancelled, InputError
from bgmodel.progress import CancelToken
from bgmodel.settings import CHOICES, Settings
from bgmodel.sources import open_source
from tests.support.separating import Fitted, fit_model

SCENE = Scene(size=(128, 96), frames=32, frame_rate=8, lights=[Light(2, gain=(0.5, 0.6, 0.8))])


@pytest.mark.parametrize("solver", CHOICES["solver"])
@pytest.mark.parametrize("combine", CHOICES["combine"])
def test_every_variant_and_solver_gives_good_masks(combine, solver):
    fitted = Fitted.of(SCENE, combine=combine, solver=solver)
    assert fitted.f_measure() > 0.85
    assert fitted.model.segments[0].rank >= 2


def test_masks_do_not_depend_on_the_number_of_workers():
    one, three = (Fitted.of(SCENE, workers=workers).masks() for workers in (1, 3))
    assert one.any()
    assert np.array_equal(one, three)


def test_the_blocks_are_factored_by_the_executor():
    tasks, stages = [], []

    class Counting(ThreadPoolExecutor):
        def submit(self, *args, **kwargs):
            tasks.append(args)
            return super().submit(*args, **kwargs)

    with Counting(1) as executor:
        source = open_source(SCENE.arrays()[0])
        model = fit_model(source, Settings(blocks=5), executor=executor, on_progress=stages.append)
    # The light changes colour, which takes a second factoring.
    assert (len(tasks), len(model.segments[0].block_seconds)) == (2 * 5, 5)
    assert (stages[-1].done, stages[-1].blocks_done, stages[-1].blocks_total) == (32, 5, 5)


@pytest.mark.parametrize("shape", [(2, 30, 40), (3, 2, 2), (9, 1, 50), (9, 700, 2)])
@pytest.mark.parametrize("level", [0, 255])
@pytest.mark.parametrize("method", ["auto", "plain"])
def test_tiny_and_blank_footage_has_no_foreground(shape, level, method):
    fitted = Fitted(np.full(shape, level, np.uint8), method=method, blocks=256)
    assert not fitted.masks().any()
    assert (fitted.at(1).background == level).all()


def test_one_frame_is_refused():
    with pytest.raises(InputError, match="only one frame"):
        Fitted(np.zeros((1, 8, 8), np.uint8))


@pytest.mark.parametrize("when", ["done", "blocks_done"])
def test_a_fit_can_be_cancelled(when):
    token = CancelToken()
    with pytest.raises(Cancelled):
        fit_model(
            open_source(SCENE.arrays()[0]),
            Settings(),
            cancel=token,
            on_progress=lambda progress: getattr(progress, when) and token.cancel(),
        )
