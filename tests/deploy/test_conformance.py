import pytest

from deploy.conformance import try_the_api


@pytest.mark.long
def test_the_api_does_what_its_document_says(tmp_path):
    assert "✅ Fuzzing" in try_the_api(str(tmp_path / "station.db"), examples=5, phases="fuzzing")
