"""Damage files as bad copies, spreadsheets and careless typing do."""

import math
import re
import struct
from collections.abc import Callable, Mapping
from hashlib import sha256
from random import Random
from zipfile import ZIP_DEFLATED, ZipInfo

from station.field.archive.layout import DESCRIPTOR
from tests.samples import unzipped, zipped

Damage = Callable[[Random, bytes], bytes]

NUMBERS = (
    *("0", "-0", "-1", "1", "0.5", "24", "60", "61", "366", "367", "999", "1899", "1900", "2023"),
    *("2200", "9999", "99999", "999999", "99999999", "2147483647", "2147483648", "-2147483649"),
    *("9223372036854775808", "1e18", "1e154", "1e308", "-1e308", "1e999", "1e-9", "1e-320"),
    *("nan", "NaN", "inf", "-Infinity", "9" * 30, "9" * 310, "9" * 4400, "1,234", "1.234,5"),
    *("(3)", "1_0", "0x10", "\u00b2", "\u2460", "\u0663", "\uff11\uff12", "\u00bd", "\u22125"),
)
TIMES = (
    *("0000-00-00", "0001-01-01", "1900-01-01", "1970-01-01", "2023-02-29", "2024-02-29"),
    *("2024-01-01", "2024-12-31", "2200-12-31", "9999-12-31", "29-Feb", "31-Dec", "1/2/3"),
    *("12/31/9999", "01/01/0001", "00:00:00", "23:59:59", "24:00", "99:99:99", "12:00 AM"),
    *("2024-03-10T02:30:00", "2024-11-03T01:00:00", "2024-07-20T08:00:00+14:00"),
)
WORDS = (
    *("", " ", "NA", "-", "?", "#REF!", "=A1", '"', "'", "Total", "date", "chum", "Up", "x" * 300),
    *("null", "true", "[]", "{}", '""', "[" * 1200, " " * 3000, "\\ud800", "\\u0000", "\x00"),
    *("\u0130", "\u00df", "\u017f", "e\u0301", "\u200b", "\u202e", "\u2028", "\x85", "\x0c"),
    *("\u00a0", "\ufeff", "\U0001f41f", "\n", "\t", ",", ";", "/", "..", "%s", "{0}"),
)
_INTEGERS = (0, 1, 2, 48, 128, 255, 9999, 16_384, 2**16 - 1, 2**31 - 1, 2**31, 2**32 - 1)
_FLOATS = (math.nan, math.inf, -math.inf, -1.0, 1e-40, 3e38)
FIELDS = (
    *(struct.pack("<I", value) for value in _INTEGERS),
    *(struct.pack("<H", value) for value in (0, 1, 8, 2**15, 2**16 - 1)),
    *(struct.pack("<Q", value) for value in (1, 7 * 10**15, 2**63, 2**64 - 1)),
    *(struct.pack(code, value) for code in ("<f", "<d") for value in _FLOATS),
)
_CELL = re.compile(rb'[^,;\t\n"<>=\[\]{} ]+')
_NUMBER = re.compile(rb"\d+(?:\.\d+)?")
_TIME = re.compile(rb"\d+[-/]\w+(?:[-/]\d+)?(?:T[\d:]+)?|\d+:\d+(?::\d+)?")
_HOLDS_DATA = re.compile(r"^data|sheets/|content")
_LINE = re.compile(rb"(?<=\n)|(?=<row |<table:table-row)")


def _put(content: bytes, start: int, end: int, patch: bytes) -> bytes:
    return content[:start] + patch + content[end:]


def flip_bit(chance: Random, content: bytes) -> bytes:
    at = chance.randrange(len(content))
    return _put(content, at, at + 1, bytes([content[at] ^ 1 << chance.randrange(8)]))


def truncate(chance: Random, content: bytes) -> bytes:
    return content[: chance.randrange(len(content))]


def spoil_block(chance: Random, content: bytes) -> bytes:
    at, size = chance.randrange(len(content)), chance.choice((1, 4, 64, 512))
    patches = b"", bytes(size), chance.randbytes(size), 2 * content[at : at + size]
    return _put(content, at, at + size, chance.choice(patches))


def set_field(chance: Random, content: bytes) -> bytes:
    """An extreme binary value, mostly in a header and mostly over a field that is in use."""
    heads = [head.start() for head in re.finditer(rb"DDF|PK[\1\3\5]", content)]
    zipped_up = content.startswith(b"PK")
    start = chance.choice(heads) if heads else chance.randrange(len(content))
    places = range(start, start + 46, 2) if zipped_up else range(start, start + 1100, 4)
    in_use = [at for at in places if any(content[at : at + 4])]
    at = chance.choice(in_use if in_use and chance.random() < 0.7 else places)
    patch = chance.choice(FIELDS)
    return _put(content, at, at + len(patch), patch)


def change_lines(chance: Random, content: bytes) -> bytes:
    """Drop a line, repeat it or move it."""
    lines = _LINE.split(content)
    at = chance.randrange(len(lines))
    line = lines.pop(at)
    lines.insert(chance.choice((at, chance.randint(0, at))), line * chance.choice((0, 1, 2, 30)))
    return b"".join(lines)


def swap_cells(chance: Random, content: bytes) -> bytes:
    spans = [cell.span() for cell in _CELL.finditer(content)]
    if len(spans) < 2:
        return content
    (a, b), (c, d) = sorted(chance.sample(spans, 2))
    return content[:a] + content[c:d] + content[b:c] + content[a:b] + content[d:]


def _retype(pattern: re.Pattern[bytes], values: tuple[str, ...]) -> Damage:
    def retype(chance: Random, content: bytes) -> bytes:
        if not (found := list(pattern.finditer(content))):
            return content
        old, new = chance.choice(found), chance.choice(values).encode()
        # As by find and replace, so that values which must agree still do.
        if chance.random() < 0.2 and len(new) < 400:
            return pattern.sub(lambda each: new if each[0] == old[0] else each[0], content)
        return _put(content, *old.span(), new)

    return retype


def change_column(chance: Random, content: bytes) -> bytes:
    """Retype one cell of a table, fill a value down its column, or delete the column."""
    # Not at a comma within quotes.
    rows = [re.split(rb',(?=(?:[^"]*"[^"]*")*[^"]*$)', line) for line in content.split(b"\n")]
    column = chance.randrange(max(map(len, rows)))
    fate = chance.random()
    holding = [row for row in rows if column < len(row) and any(row)]
    # Mostly a value of the column's own type, which gets past its parser.
    alike = TIMES if holding and _TIME.match(holding[-1][column]) else NUMBERS
    value = chance.choice(chance.choice((*[alike] * 5, NUMBERS, TIMES, WORDS))).encode()
    for row in holding if fate < 0.1 else holding[1:]:
        if fate < 0.6 or chance.random() < 0.3:
            row[column : column + 1] = [] if fate < 0.1 else [value]
    return b"\n".join(b",".join(row) for row in rows)


def stray_key(chance: Random, content: bytes) -> bytes:
    at = chance.randrange(len(content))
    key = chance.choice(chance.choice((WORDS, '0123456789,;:-/".\ne')))
    return _put(content, at, at + chance.randrange(2), key.encode())


def save_otherwise(chance: Random, content: bytes) -> bytes:
    text = content.decode(errors="replace").replace(
        *chance.choice(((",", ";"), (",", "\t"), (".", ","), ("\n", "\r"), ("\n", "\r\n")))
    )
    return text.encode(chance.choice(("utf-8-sig", "utf-16", "utf-16-be", "cp1252")), "replace")


BINARY: tuple[Damage, ...] = (flip_bit, truncate, spoil_block, *[set_field] * 4)
TYPING: tuple[Damage, ...] = (
    *[_retype(_NUMBER, NUMBERS)] * 5,
    *[_retype(_TIME, TIMES)] * 2,
    *[_retype(_CELL, NUMBERS + TIMES + WORDS)] * 3,
    stray_key,
)
TEXT: tuple[Damage, ...] = (
    *TYPING,
    *(flip_bit, truncate, spoil_block, save_otherwise),
    *[change_lines, swap_cells] * 2,
    *[change_column] * 5,
)


def packed(members: Mapping[str, bytes]) -> bytes:
    """A zip file without the time of its making, so that a seed always gives the same bytes."""
    entries = {ZipInfo(name): content for name, content in members.items()}
    for entry in entries:
        entry.compress_type = ZIP_DEFLATED
    return zipped(entries)


def damaged_name(chance: Random, name: str) -> str:
    return chance.choice(TYPING)(chance, name.encode()).decode(errors="replace") or name


def _damage_member(chance: Random, content: bytes) -> bytes:
    members = unzipped(content)
    # Mostly a member that holds data rather than styles or empty tables.
    tables = [n for n, held in members.items() if _HOLDS_DATA.search(n) and b"0" in held]
    name = chance.choice(tables if tables and chance.random() < 0.7 else [*members])
    before = members.pop(name)
    fate = chance.random()
    is_table = name.endswith(".csv") and chance.random() < 0.6
    if fate < 0.05:
        members[damaged_name(chance, name)] = before
    elif fate < 0.97:
        members[name] = after = (change_column if is_table else damaged)(chance, before)
        # An archive's hashes would otherwise stop all damage at the door.
        if DESCRIPTOR in members and fate < 0.9:
            old, new = (sha256(each).hexdigest().encode() for each in (before, after))
            members[DESCRIPTOR] = members[DESCRIPTOR].replace(b":" + old, b":" + new)
    return packed(members)


def damaged(chance: Random, content: bytes) -> bytes:
    """A valid file with one to four faults."""
    if content.startswith(b"PK") and chance.random() < 0.75:
        return _damage_member(chance, content)
    ways = BINARY if b"\0" in content else TEXT
    for _ in range(chance.choice((1, 1, 1, 2, 2, 4))):
        content = content and chance.choice(ways)(chance, content)
    return content
