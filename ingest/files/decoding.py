"""Decode a file's bytes to text, in whichever encoding it was saved."""

import codecs
import re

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
    return decode_with_warning(content)[0]


def decode_with_warning(content: bytes) -> tuple[str, str | None]:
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


_WESTERN = "cp1252"
_CODE_PAGES = {
    *(f"cp{number}" for number in (866, 874, 932, 949, 950, *range(1250, 1258))),
    *("big5", "big5hkscs", "euc_jis_2004", "euc_jp", "euc_kr", "gb18030", "gb2312", "gbk"),
    *("iso8859-2", "iso8859-5", "iso8859-7", "koi8-r", "koi8-u", "shift_jis", "shift_jis_2004"),
}
_SAMPLE_BYTES = 20_000
_CELL_END = re.compile(r'([,;\t|"\r\n])')
_FOREIGN_WORD = re.compile(rb"[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*")
# Another alphabet read as Western gives runs of accents, or signs in the middle of words.
_GARBLED = re.compile(
    r"[\xc0-\xff]{3}|[^\x00-\x7f]{4}|\ufffd|[^\W\d][£¥¦¨ª¬¯³¶\xb8¹¼½¾¿]+[^\W\d]|[£¥¯][a-z]{2}"
)
_NUMBER = re.compile(r"[\W\d]*\d[\W\d]*")


def decode_code_page(content: bytes) -> tuple[str, str | None]:
    """Decode text in a legacy code page, with a warning if the code page is uncertain.

    A guess is taken only if it gives the same cells, digits and signs as Windows-1252 does.
    """
    western = content.decode(_WESTERN, errors="replace")
    if re.search(rb"[\x00-\x08]", content):
        return western, None
    sample = b" ".join(dict.fromkeys(_FOREIGN_WORD.findall(content[: 2**20])))[:_SAMPLE_BYTES]
    looks_western = not _GARBLED.search(sample.decode(_WESTERN, errors="replace"))
    remedy = "if names look wrong, save the file as CSV UTF-8"
    for code_page, confidence in _guesses(sample):
        try:
            text = content.decode(code_page)
        except UnicodeDecodeError:
            continue
        if text == western and looks_western:
            return western, None
        if text == western or not _same_numbers(text, western):
            continue
        if not looks_western:
            return (
                text,
                f"the text is not Unicode, and its code page looks like {code_page}; {remedy}",
            )
        if confidence > 0.5:
            return western, f"the text was read as Windows-1252, but may be {code_page}; {remedy}"
        break
    if looks_western:
        return western, None
    return western, f"the text's code page is unknown, so it was read as Windows-1252; {remedy}"


def _guesses(sample: bytes) -> list[tuple[str, float]]:
    """List likely code pages with the detector's confidence from 0 to 1, the likeliest first."""
    import chardet

    guesses = []
    for guess in chardet.detect_all(sample, ignore_threshold=True):
        try:
            name = codecs.lookup(guess["encoding"] or "").name
        except LookupError:
            continue
        if name in _CODE_PAGES:
            guesses.append((name, guess["confidence"]))
    return guesses[:5]


def _same_numbers(text: str, western: str) -> bool:
    lines = text.split("\n")
    western_lines = western.split("\n")
    if len(lines) != len(western_lines):
        return False
    for line, western_line in zip(lines, western_lines, strict=True):
        if line == western_line:
            continue
        if re.findall(r"\d+", line) != re.findall(r"\d+", western_line):
            return False
        cells = _CELL_END.split(line)
        western_cells = _CELL_END.split(western_line)
        # Half of a Japanese letter can be the byte of "|", which then ends no cell.
        if len(cells) != len(western_cells):
            if line.count("|") == western_line.count("|"):
                return False
            continue
        for cell, western_cell in zip(cells, western_cells, strict=True):
            if cell != western_cell and _NUMBER.fullmatch(western_cell):
                return False
    return True
