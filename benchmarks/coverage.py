"""Bias and interval coverage of the season total, on 500 simulated seasons."""

from station.demo.trial import score_seasons

if __name__ == "__main__":
    for rules in ("plan", "department"):
        for with_gaps in (False, True):
            for species, score in score_seasons(500, with_gaps=with_gaps, rules=rules).items():
                gaps = "sonar-filled gaps" if with_gaps else "no gaps"
                figures = f"bias {score.bias:+.2%}, covers {score.coverage:.1%}"
                print(f"{rules}, {gaps}, {species}: {figures}")
