import pytest

from benchmarks.simulators.season_scores import score_seasons


@pytest.mark.long
@pytest.mark.parametrize("with_gaps", [False, True], ids=["tower alone", "sonar-filled gaps"])
def test_500_simulated_seasons(with_gaps):
    for score in score_seasons(500, with_gaps=with_gaps).values():
        assert abs(score.bias) < 0.02
        assert 0.92 <= score.coverage <= 0.98
