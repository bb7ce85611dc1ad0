"""A Hypothesis strategy for every valid `Settings`."""

from dataclasses import fields
from datetime import datetime

from hypothesis import strategies as st

from bgmodel.settings import CHOICES, LIMITS, ClearArea, Line, Region, Settings, Zone

_MOMENTS = st.just(0.0) | st.floats(0, 9000)


def _values(field):
    if field.name in CHOICES:
        return st.sampled_from(CHOICES[field.name])
    if field.name in LIMITS:
        whole = field.type in (int, int | None)
        return (st.integers if whole else st.floats)(*LIMITS[field.name])
    if field.name == "background":
        letters = st.characters(exclude_categories=["Cs", "Cc"], exclude_characters="/\\")
        return st.text(letters, max_size=8).map(lambda name: f"{name}.png")
    points = st.lists(st.tuples(st.floats(0, 1), st.floats(0, 1)), min_size=3, max_size=5)
    names = st.text(st.characters(categories=["L", "P", "S"]), min_size=1, max_size=6)
    if field.name == "label_model":
        return names.map("maker/{}".format)
    if field.name == "zones":
        zones = st.builds(Zone, names, points, _MOMENTS)
        return st.lists(zones, max_size=2, unique_by=lambda zone: zone.name)
    if field.name == "clear":
        return st.lists(st.builds(ClearArea, points, _MOMENTS), max_size=2)
    if field.name == "regions":
        return st.lists(
            st.builds(Region, st.sampled_from(["include", "ignore"]), points, _MOMENTS), max_size=3
        )
    if field.name == "recorded":
        return st.datetimes(datetime(1990, 1, 1), datetime(2100, 1, 1))
    if field.name == "lines":
        ends = (st.tuples(st.floats(low, low + 0.4), st.floats(0, 1)) for low in (0, 0.6))
        return st.lists(
            st.builds(Line, names, *ends, _MOMENTS), max_size=2, unique_by=lambda line: line.name
        )
    return st.booleans()


any_settings = (
    st.fixed_dictionaries({}, optional={field.name: _values(field) for field in fields(Settings)})
    .filter(lambda values: values.get("end", float("inf")) > values.get("start", 0))
    .filter(lambda values: not {"background", "empty"} <= values.keys())
    .map(lambda values: Settings(**values))
)
