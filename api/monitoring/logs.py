"""Logs, as one JSON object a line on standard error."""

import json
import logging
import os
from datetime import UTC, datetime


class JsonLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "process": record.process,
            "message": record.getMessage(),
            **getattr(record, "fields", {}),
        }
        if record.exc_info:
            line["error"] = self.formatException(record.exc_info)
        return json.dumps(line)


def start_logging() -> None:
    """`STATION_LOG_LEVEL` is the project's own; libraries, which may log values, only warn."""
    handler = logging.StreamHandler()
    handler.setFormatter(JsonLines())
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.captureWarnings(True)
    level = logging.getLevelNamesMapping().get(os.environ.get("STATION_LOG_LEVEL", "").upper())
    logging.getLogger("station").setLevel(level or logging.INFO)
