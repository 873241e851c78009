"""Write logs to standard error, as one JSON object a line."""

import json
import logging
import os
import queue
import threading
import time
from datetime import UTC, datetime

_STANDARD_ERROR = 2
_LAST_LINES_WAIT_S = 2


class JsonFormatter(logging.Formatter):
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


class NonBlockingHandler(logging.Handler):
    """Writes from a thread of its own, since selecting text in a Windows console blocks writes.

    Lines beyond `most_lines` waiting are dropped, and the log then says how many.
    """

    def __init__(self, descriptor: int, most_lines: int = 10_000) -> None:
        super().__init__()
        self.setFormatter(JsonFormatter())
        self._descriptor = descriptor
        self._lines: queue.Queue[str] = queue.Queue(most_lines)
        self._dropped = 0
        threading.Thread(target=self._write_lines, name="log", daemon=True).start()

    def emit(self, record: logging.LogRecord) -> None:
        try:
            if self._dropped:
                self._lines.put_nowait(self._dropped_line())
                self._dropped = 0
            self._lines.put_nowait(self.format(record))
        except queue.Full:
            self._dropped += 1
        except Exception:  # noqa: BLE001  as every handler: a bad log call must not fail a request
            self.handleError(record)

    def flush(self) -> None:
        """Wait briefly for the last lines to be written, as the process ends."""
        give_up_at = time.monotonic() + _LAST_LINES_WAIT_S
        while self._lines.unfinished_tasks and time.monotonic() < give_up_at:
            time.sleep(0.01)

    def _dropped_line(self) -> str:
        message = f"{self._dropped} lines were dropped while the log was blocked"
        fields = {"name": "station.log", "levelname": "WARNING", "msg": message}
        return self.format(logging.makeLogRecord(fields))

    def _write_lines(self) -> None:
        while True:
            unwritten = f"{self._lines.get()}\n".encode()
            try:
                # Not through sys.stderr, whose lock Python must have in order to exit.
                while unwritten:
                    unwritten = unwritten[os.write(self._descriptor, unwritten) :]
            except OSError:  # such as a full disk
                self._dropped += 1
            self._lines.task_done()


def start_logging() -> None:
    """Log the project at `STATION_LOG_LEVEL`. Libraries may log values, so they only warn."""
    handler = NonBlockingHandler(_STANDARD_ERROR)
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.captureWarnings(True)
    level = logging.getLevelNamesMapping().get(os.environ.get("STATION_LOG_LEVEL", "").upper())
    logging.getLogger("station").setLevel(level or logging.INFO)
