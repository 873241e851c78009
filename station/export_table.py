"""Hold a result as rows and columns, from which its CSV and its data frame are both made."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    import pandas as pd


class ExportTable(NamedTuple):
    """None is a missing value. A row's keys that are not among `columns` are left out."""

    rows: list[dict[str, Any]]
    columns: Sequence[str]

    def to_frame(self) -> "pd.DataFrame":
        """Make a pandas data frame, which has its columns even if there are no rows.

        >>> ExportTable([{"fish": 3, "se": None}], ["fish", "se"]).to_frame()
           fish  se
        0     3 NaN
        """
        try:
            import pandas as pd
        except ImportError as error:
            raise ImportError(
                "to_frame() needs pandas; install it with `pip install pandas`", name="pandas"
            ) from error

        frame = pd.DataFrame(self.rows, columns=list(self.columns))
        # Arithmetic fails on a column of nothing but None. pandas reads it from CSV as NaN too.
        return frame.astype({name: float for name in frame if frame[name].isna().all()})
