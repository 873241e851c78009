"""Print how tower and sonar compare."""

from api.cli.options import Format
from api.cli.output import show
from api.wording import passage_words
from station.expansion.agreement import Agreement

_CSV_COLUMNS = "paired_periods", "tower_fish", "sonar_fish", "ratio", "low", "high", "agrees"


def show_agreement(output: Format, found: Agreement) -> None:
    season = {name: getattr(found, name) for name in _CSV_COLUMNS}
    show(output, found, [season], table=[], notes=[passage_words.agreement(found)])
