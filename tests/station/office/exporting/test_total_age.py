"""An age that cannot be a total age places no fish in a brood year."""

import pytest

from station.office.exporting.year_tables import total_age


@pytest.mark.parametrize("age", ["13", "22", "03", "0"])
def test_an_age_without_its_point_is_not_taken_for_years(age):
    assert total_age(age) is None


@pytest.mark.parametrize(("age", "years"), [("1.3", 5), ("0.3", 4), ("5_2", 5), ("2", 2), ("8", 8)])
def test_ages_that_say_their_total(age, years):
    assert total_age(age) == years
