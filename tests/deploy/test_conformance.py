import pytest

from benchmarks.service.conformance import check_openapi_conformance


@pytest.mark.long
def test_the_api_does_what_its_document_says(tmp_path):
    assert "✅ Fuzzing" in check_openapi_conformance(
        str(tmp_path / "station.db"), examples=5, phases="fuzzing"
    )
