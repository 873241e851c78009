"""A site's protocol as data, with its presets and help text. Start with `protocol.py`."""

from station.settings.protocol import Settings

__all__ = ["Settings"]
