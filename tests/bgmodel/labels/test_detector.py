"""The default detector itself, which is downloaded on first use."""

import cv2
import pytest

from bgmodel import ModelError, Settings
from bgmodel.demo import Mover, Scene
from bgmodel.labels.download import require_extra
from bgmodel.labels.labelling import crop_of, label_crops


def crops_of(kind, size, colour, box=None):
    mover = Mover(kind, size, ((0, 0.3, 0.9), (1, 0.7, 0.9)), colour)
    frames, masks = Scene(size=(480, 270), frames=3, frame_rate=2, movers=[mover]).arrays()
    boxes = (box or cv2.boundingRect((mask > 0).view("uint8")) for mask in masks)
    return list(map(crop_of, frames, boxes))


@pytest.mark.real_detector
@pytest.mark.timeout(900)
def test_it_knows_a_car_and_a_person_and_gives_the_sky_no_label():
    try:
        require_extra()
    except ModelError as reason:
        pytest.skip(str(reason))
    objects = [
        crops_of("car", 0.2, (200, 30, 30)),
        crops_of("person", 0.4, (40, 60, 120)),
        crops_of("car", 0.2, (200, 30, 30), box=(220, 5, 40, 25)),
    ]
    labels = [label_crops(Settings.label_model, crops) for crops in objects]
    assert [each.name for each in labels] == ["vehicle", "person", "unknown"]
    assert labels[0].confidence > 0.9
