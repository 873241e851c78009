import pytest

from ingest.recordings import open_recording


@pytest.fixture(scope="module")
def opened(tmp_path_factory):
    path = tmp_path_factory.mktemp("recordings") / "recording"

    def open_bytes(content):
        path.write_bytes(content)
        return open_recording(path)

    return open_bytes
