import shutil

import pytest

from tests.support.batches import command, record, without_processes


@pytest.fixture(scope="session")
def recording(tmp_path_factory):
    return record(tmp_path_factory.mktemp("recording") / "a.mkv")


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "in"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def add(recording, folder):
    """Put a copy of the recording in `folder` under each name."""

    def add(*names):
        for name in names:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(recording, folder / name)

    return add


@pytest.fixture
def batch(folder, out, capsys):
    """Run a batch, and return its exit status, standard output and standard error."""

    def batch(*options, folder=folder, out=out):
        with without_processes():
            status = command("batch", folder, "-o", out, "--workers", 1, *options)
        return status, *capsys.readouterr()

    return batch
