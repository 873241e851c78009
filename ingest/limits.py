"""Set the sizes past which input is refused. A real season is under a tenth of each."""

MAX_FILE_BYTES = 64 * 2**20
MAX_ROWS = 500_000
MAX_COLUMNS = 2_000
MAX_CELLS = 8_000_000
MAX_SHEETS = 1_000
#: A workbook's XML once unpacked. A cell takes about four tags.
MAX_WORKBOOK_BYTES = 128 * 2**20
MAX_WORKBOOK_TAGS = 6_000_000
#: Filled cells that an OpenDocument workbook has beyond one for each byte of its XML.
MAX_REPEATED_CELLS = 100_000
MAX_MEMBERS = 100_000
#: Zip files within zip files.
MAX_ZIP_DEPTH = 3
MAX_UNPACKED_BYTES = 512 * 2**20
#: Unpacked size over packed size, past the first few megabytes.
MAX_EXPANSION = 200
#: Rows and sonar targets in one import, all of which are held until they are stored.
MAX_RECORDS = 3_000_000
MAX_FISH_PER_PERIOD = 1_000_000
MAX_FISH_PER_DAY = 100_000_000
MAX_ESCAPEMENT_FISH = 1_000_000_000
#: Characters in a recorded escapement's method, and in its source.
MAX_METHOD_LENGTH = 100
MAX_SOURCE_LENGTH = 2000
MAX_RECORDING_MINUTES = 660
MAX_REPEAT_COUNT = 1_000
FIRST_YEAR = 1900
LAST_YEAR = 2200

#: Of a river with salmon in it. Any temperature in Fahrenheit is above these.
COLDEST_WATER_C = -2
WARMEST_WATER_C = 31
