"""Bytes to text, however Windows or a spreadsheet saved them."""

import codecs
import re

from ingest.code_pages import decode_code_page
from ingest.problems import Unreadable, Unrecognised

# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")


def decode(content: bytes) -> str:
    """Return the text of a file, with every line ending made a line feed."""
    return decode_with_doubt(content)[0]


def decode_with_doubt(content: bytes) -> tuple[str, str | None]:
    """Return the text, and what to tell the user if its code page had to be guessed."""
    doubt = None
    encoding = _marked_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise Unreadable(
                f"the text is damaged or cut off at byte {error.start}; save the file again"
            ) from None
        text, doubt = decode_code_page(content)
    # Old Windows tools end a file with Ctrl-Z, and joined files carry a mark each.
    text = text.rstrip("\x1a\x00").replace("\ufeff", "")
    if _CONTROL.search(text) or (content and not content.strip(b"\x00")):
        raise Unrecognised(
            "this is a binary file of no kind that is read here; save the sheet as CSV"
        )
    if not text.strip():
        raise Unreadable("the file is empty; check that it was saved and copied whole")
    return re.sub(r"\r+\n|\r", "\n", text), doubt


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # UTF-16 without its mark: Latin text has a zero in every other byte.
    even, odd = content[0:400:2], content[1:400:2]
    if odd.count(0) > 0.9 * len(odd) > 0 and 0 not in even:
        return "utf-16-le"
    if even.count(0) > 0.9 * len(even) > 0 and 0 not in odd:
        return "utf-16-be"
    return None
