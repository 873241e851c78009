"""Feed one file to the readers. Any exception that escapes them is a finding."""

import math
import shutil
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any

import numpy as np
from sqlalchemy import select

from benchmarks.fuzz.resealing import sealed_message, sealed_pack
from benchmarks.fuzz.samples import SITE, YEAR, Sample
from ingest import Unreadable, read_file
from ingest.files.decoding import decode
from ingest.fish_records import read_records
from ingest.recordings import open_recording
from ingest.table import sheet_from_text
from station import Database, StationError, add_site, season_passage
from station.errors import Conflict, Unavailable
from station.field.archive.unpacking import read_archive
from station.field.importing.importer import import_files
from station.field.importing.options import ImportOptions
from station.field.importing.parsing import read_options
from station.field.importing.sources import SourceFile, unpacked
from station.field.messages.encoding import decode_message
from station.field.messages.reading import read_message
from station.field.sync.bundles import open_bundle
from station.field.sync.merging import check_bundle
from station.field.sync.packs import apply_pack
from station.store.sites import get_site
from station.store.tables import seasons
from tests.builders import Clock


def check_finite(value: Any, where: str = "result") -> None:
    if isinstance(value, float | np.ndarray):
        if not (math.isfinite(value) if isinstance(value, float) else np.isfinite(value).all()):
            raise ArithmeticError(f"{where} is not finite")
    elif is_dataclass(value):
        for field in fields(value):
            check_finite(getattr(value, field.name), field.name)
    elif isinstance(value, Mapping):
        for key, item in value.items():
            check_finite(item, str(key))
    elif isinstance(value, list | tuple):
        for item in value:
            check_finite(item, where)


class Trials:
    """Each trial returns whether the file was taken without any refusal."""

    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch
        self._refused = False
        with Database(scratch / "empty.db", clock=Clock()) as db:
            add_site(db, SITE)
            self._site = get_site(db, SITE)

    def read(self, file: Sample, options: ImportOptions) -> bool:
        self._refused = False
        reading_options = read_options(options, self._site)
        with self._may_refuse(), ExitStack() as stack:
            if file.family == "recording":
                self._read_recording(file.content)
            elif file.family == "pack":
                check_bundle(open_bundle(sealed_pack(SITE, file.content), file.name), file.name)
            elif file.family == "message":
                decode_message(sealed_message(file.content))
            elif file.family == "records":
                sheet = sheet_from_text(file.name, decode(file.content))
                check_finite(read_records(Path(file.name).stem, sheet, reading_options))
            else:
                for each in unpacked([SourceFile.of_bytes(file.name, file.content)], stack):
                    with self._may_refuse():
                        if each.archive:
                            check_finite([r for _, r in read_archive("a", each.archive).tables])
                        else:
                            check_finite(read_file(each.name, each.read(), reading_options))
        return not self._refused

    def store(self, file: Sample, options: ImportOptions) -> bool:
        """Import the file into an empty site, and work out the seasons that it touched."""
        self._refused = False
        path = shutil.copyfile(self._scratch / "empty.db", self._scratch / "case.db")
        with Database(path, clock=Clock()) as db, self._may_refuse():
            if file.family == "pack":
                apply_pack(db, sealed_pack(SITE, file.content), file.name)
            elif file.family == "message":
                read_message(db, sealed_message(file.content), "fuzz")
            else:
                source = SourceFile.of_bytes(file.name, file.content)
                summary = import_files(db, SITE, [source], options, "fuzz", may_restore=True)
                self._refused = bool(summary.refused)
            with db.reading() as connection:
                years = connection.scalars(select(seasons.c.year).order_by(seasons.c.year)).all()
            for year in sorted({*years[:1], *years[-1:], YEAR}) if years else ():
                with self._may_refuse():
                    species = get_site(db, SITE).settings.species[0]
                    check_finite(season_passage(db, SITE, year, species))
        return not self._refused

    def _read_recording(self, content: bytes) -> None:
        (path := self._scratch / "recording").write_bytes(content)
        recording = open_recording(path)
        check_finite([recording, recording.summary(), recording.watched])
        shapes = [image.shape for image in recording.images()]
        if shapes != [(recording.samples, recording.beams)] * recording.frames:
            raise AssertionError("the frames are not those that the index gives")

    @contextmanager
    def _may_refuse(self) -> Iterator[None]:
        try:
            yield
        except (Conflict, Unavailable):
            # With one writer and a sound database, these blame the wrong thing.
            raise
        except (Unreadable, StationError) as refusal:
            if isinstance(refusal.__cause__, MemoryError) or not str(refusal).strip():
                raise
            self._refused = True
