"""Sizes past which input is refused. A real season is under a hundredth of each."""

MAX_FILE_BYTES = 64 * 2**20
MAX_ROWS = 500_000
MAX_COLUMNS = 2_000
MAX_CELLS = 8_000_000
MAX_FISH_PER_PERIOD = 1_000_000
MAX_REPEAT_COUNT = 1_000
FIRST_YEAR = 1900
LAST_YEAR = 2200
