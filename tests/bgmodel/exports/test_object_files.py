from bgmodel.results.old_folders import read_csv
from tests.support.yard import track_along


def test_the_table_has_the_released_columns_first_and_then_what_is_searched(yard_results):
    rows = list(read_csv(yard_results / "objects.csv"))
    assert " ".join(rows[0]) == (
        "object event start end duration first_frame last_frame width height path_length speed"
        " date_time file heading colour label confidence"
    )
    assert [list(row.values())[11:] for row in rows] == [
        ["2026-03-01 23:59:54", "", "right", "red", "", ""],
        ["2026-03-02 00:00:02", "", "left", "blue", "", ""],
        ["2026-03-02 00:00:12", "", "right", "green", "", ""],
    ]


def test_what_ends_near_where_it_began_has_no_heading():
    ways = [(50, 60)], [(30, 0)], [(90, 30), (45, 30)], [(44, 32)]
    paths = ([(0, 40, 30), *((n, *place) for n, place in enumerate(way, 1))] for way in ways)
    assert [track_along(path).heading for path in paths] == ["down", "up", "", ""]
