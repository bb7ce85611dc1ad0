import pytest

from bgmodel.labels.voting import Detected, Label, ballot, is_settled, label_of_class, vote

BOX, BESIDE, LOWER_HALF = (0.3, 0.2, 0.7, 0.8), (0.65, 0.2, 1, 0.8), (0.3, 0.5, 0.7, 0.8)


def test_a_class_counts_by_its_whole_name():
    names = "Person", "bus", "motor-cycle", "dog", "hot dog", "teddy bear", "N/A"
    expected = ["person", "vehicle", "cycle", "animal", None, None, None]
    assert list(map(label_of_class, names)) == expected


@pytest.mark.parametrize(
    ("seen", "expected"),
    [
        ([], "unknown"),
        ([("car", 0.99, BESIDE)], "unknown"),
        ([("car", 0.99, BESIDE), ("person", 0.7, BOX)], "person"),
        ([("dog", 0.99, LOWER_HALF), ("person", 0.8, BOX)], "person"),
        ([("bench", 0.9, BOX), ("person", 0.6, LOWER_HALF)], "unknown"),
        ([("person", 0.99, BOX), ("bicycle", 0.9, LOWER_HALF)], "cycle"),
        ([("person", 0.99, BOX), ("bicycle", 0.6, LOWER_HALF)], "person"),
    ],
)
def test_a_crop_speaks_for_what_is_at_the_objects_box(seen, expected):
    assert ballot([Detected(*each) for each in seen], BOX).name == expected


@pytest.mark.parametrize(
    ("ballots", "expected"),
    [
        ([("person", 0.9)] * 3, ("person", 0.9)),
        ([("person", 0.9), ("person", 0.9), ()], ("person", 0.6)),
        ([("person", 0.9), ("person", 0.9), ("animal", 0.6)], ("person", 0.6)),
        ([("person", 0.8), ("person", 0.8), ("animal", 0.99)], ("unknown", 0)),
        ([("person", 0.99), (), ()], ("unknown", 0)),
        ([("unknown", 0.9)] * 3, ("unknown", 0)),
        ([], ("unknown", 0)),
    ],
)
def test_crops_that_disagree_or_say_little_give_no_label(ballots, expected):
    assert vote([Label(*each) for each in ballots]) == expected


@pytest.mark.parametrize(
    ("ballots", "settled"),
    [
        ([("person", 0.99)], False),
        ([("person", 0.99), ("person", 0.9)], True),
        ([("person", 0.99), ("person", 0.8)], False),
        ([("person", 0.99), ("animal", 0.99)], False),
        ([("person", 0.99), ()], False),
        ([(), ("unknown", 0.7)], True),
    ],
)
def test_a_third_crop_is_needed_only_if_two_leave_doubt(ballots, settled):
    assert is_settled([Label(*each) for each in ballots]) == settled
