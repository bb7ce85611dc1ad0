import pytest

from bgmodel import InputError
from bgmodel.cli import execute
from bgmodel.sources.live.address import Address


@pytest.mark.parametrize(
    ("text", "password", "shown"),
    [
        ("rtsp://admin:s3cret@cam:554/a/b", "s3cret", "rtsp://cam/a/b"),
        ("RTSP://admin:s3%40c/r#e?t@[::1]:8554/a", "s3@c/r#e?t", "rtsp://[::1]:8554/a"),
        ("http://cam/videostream.cgi?user=admin&pwd=s3cret", "", "http://cam/videostream.cgi"),
        ("rtsp://cam/user=admin_password=s3cret_channel=1.sdp", "", "rtsp://cam"),
        (" 0 ", "", "camera 0"),
    ],
)
def test_an_address_is_shown_without_its_password(text, password, shown):
    address = Address.parse(text)
    assert (address.password, str(address)) == (password, shown)
    assert "s3" not in repr(address) + address.to_remember


@pytest.mark.parametrize(
    "text",
    [
        "admin:s3cret@cam/a",
        "file:///s3cret",
        "rtsp://admin:s3cret",
        "rtsp://admin:12/s3cret@cam/a",
        "http://",
        "/etc/s3cret",
    ],
)
def test_what_is_no_address_is_refused_without_being_quoted(text):
    with pytest.raises(InputError) as raised:
        Address.parse(text)
    assert "s3cret" not in str(raised.value)


@pytest.mark.parametrize("words", [["run"], ["watch", "0"], ["batch"]])
def test_an_address_in_the_wrong_place_keeps_its_password(words, tmp_path, capsys):
    assert execute([*words, "rtsp://admin:s3cret@127.0.0.1:9/a", "-o", str(tmp_path)]) in (1, 2)
    error = capsys.readouterr().err
    assert "127.0.0.1" in error
    assert "s3cret" not in error


def test_each_stream_of_a_recorder_has_a_folder_name_of_its_own_without_the_login():
    ends = (
        "a?channel=1",
        "a?channel=2",
        "a?cam=front",
        "a?cam=back",
        "a/" * 30 + "1",
        "a/" * 30 + "2",
    )
    assert len({Address.parse(f"rtsp://host/{end}").folder_name for end in ends}) == len(ends)
    assert Address.parse("rtsp://me:secret@host/stream1").folder_name == "host-stream1"
    (name,) = {Address.parse(f"rtsp://host/a?channel=1&pwd={p}").folder_name for p in ("x1", "y2")}
    assert name.startswith("host-a-channel1-")
