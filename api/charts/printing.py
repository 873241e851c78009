"""Turn a page's inline chart into a file that stands alone: SVG, or PNG fit to print."""

import io
import re
from pathlib import Path

import matplotlib

DOTS_AN_INCH = 300
_MARGIN_POINTS = 6
#: It comes with Matplotlib, so every machine draws the same picture.
_FONT = "DejaVu Sans"
_FONT_FILE = Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")
_HOVER_COLUMN = re.compile(r'<rect class="reading".*?</rect>')


def svg_file(inline: str) -> bytes:
    """Give a chart the size, margin, font and background that it otherwise takes from its page."""
    head, _, body = _HOVER_COLUMN.sub("", inline).partition(">")
    box = re.findall(r'viewBox="([^"]*)"', head)[0]
    width, height = (float(side) + 2 * _MARGIN_POINTS for side in box.split()[2:])
    corner = -_MARGIN_POINTS
    head = head.replace(box, f"{corner} {corner} {width} {height}", 1)
    paper = f'<rect x="{corner}" y="{corner}" width="{width}" height="{height}" fill="white"/>'
    # Word, Inkscape and older readers follow only SVG 1.1's links.
    body = re.sub(r"(<use\b[^>]*) href=", r"\1 xlink:href=", body)
    return (
        '<?xml version="1.0" encoding="utf-8"?>\n'
        f'{head} xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" '
        f'width="{width}pt" height="{height}pt" font-family="{_FONT}, Arial, sans-serif" '
        f'stroke-linejoin="round">{paper}{body}\n'
    ).encode()


def png_file(inline: str) -> bytes:
    """Draw a chart on white at `DOTS_AN_INCH`, and say so in the file, so it prints at its size."""
    from PIL import Image
    from resvg_py import svg_to_bytes

    drawn = svg_to_bytes(
        svg_string=svg_file(inline).decode(),
        dpi=DOTS_AN_INCH,
        skip_system_fonts=True,
        font_files=[str(_FONT_FILE)],
        font_family=_FONT,
        background="white",
    )
    packed = io.BytesIO()
    with Image.open(io.BytesIO(drawn)) as picture:
        picture.convert("RGB").save(packed, "PNG", dpi=(DOTS_AN_INCH, DOTS_AN_INCH))
    return packed.getvalue()
