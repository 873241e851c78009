"""Find the files to import: named directly, in folders, or inside zip files."""

import io
import os
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import IO, NoReturn
from zipfile import ZipFile, ZipInfo

from ingest.files import zips
from ingest.files.folder_walk import is_system_file, walk_folder
from ingest.files.names import path_parts
from ingest.formats import too_large
from ingest.limits import MAX_FILE_BYTES, MAX_MEMBERS, MAX_UNPACKED_BYTES, MAX_ZIP_DEPTH
from ingest.problems import OverLimit, Unreadable, Unrecognised
from station.field.archive.layout import DESCRIPTOR, is_archive, is_descriptor
from station.store.own_files import OwnFiles

_HEAD_BYTES = 4096


@dataclass(frozen=True)
class SourceFile:
    """A file's name, with its folders where known, and how to get its bytes."""

    name: str
    read: Callable[[], bytes]
    #: Found in a folder or zip file rather than named, so it is skipped if it is of no known kind.
    found: bool = False
    #: Where it lies on this machine, for a kind of file that is too large to read whole.
    path: Path | None = None
    #: Set by `unpacked` for a season's archive.
    archive: ZipFile | None = None
    #: `path` is the server's copy, so only `name` tells where the file came from.
    is_upload: bool = False

    @classmethod
    def of_bytes(cls, name: str, content: bytes) -> "SourceFile":
        return cls(name, lambda: content)

    @property
    def printable_name(self) -> str:
        return re.sub(r"[\x00-\x1f\ud800-\udfff]", "?", self.name)

    @property
    def full_name(self) -> str:
        """Return the name with every folder that is known to lie above it."""
        if self.path and not self.is_upload:
            return str(self.path.absolute())
        return self.printable_name

    def refused(self, refusal: Unreadable) -> "SourceFile":
        """Return a copy that raises this refusal when read, so that other files are unaffected."""

        def refuse() -> NoReturn:
            raise refusal

        return SourceFile(self.name, refuse)


def files_at(paths: Iterable[str | Path]) -> Iterator[SourceFile]:
    """List each file named, and every file below each folder in order of name. None is opened."""
    own = OwnFiles()
    for path in map(Path, paths):
        # A pattern such as *.xlsx also catches the lock file of a workbook that is open.
        if path.name.startswith(("~$", ".~lock.", "._")):
            why = Unrecognised("it is a lock or note that another program keeps beside a file")
            yield replace(_on_disk(path).refused(why), found=True)
            continue
        if own.is_database(path) or own.is_result(path):
            yield _unopened_own(path, found=False)
            continue
        if not os.path.isdir(path):  # noqa: PTH112  Path.is_dir raises on a name that is too long
            yield _on_disk(path)
            continue
        try:
            yield from _in_folder(path, own)
        except Unreadable as refusal:
            yield _on_disk(path).refused(refusal)


def unpacked(files: Iterable[SourceFile], stack: ExitStack) -> Iterator[SourceFile]:
    """Replace each zip file with its members, which stay open as long as `stack`."""
    for file in files:
        if file.found and not file.name.lower().endswith(".zip"):
            yield file
            continue
        try:
            if file.path and not zips.is_zip(_head(file.path)):
                yield file
            elif file.path:
                yield from _members(file, stack.enter_context(file.path.open("rb")), stack)
            else:
                # An upload can be read only once.
                yield from _in_memory(file, stack)
        except Unreadable as refusal:
            yield file.refused(refusal)


def _on_disk(path: Path, *, found: bool = False) -> SourceFile:
    # A pipe can be read only once, so it is not offered by its path.
    regular = os.path.isfile(path)  # noqa: PTH113
    return SourceFile(str(path), partial(_read, path), found, path if regular else None)


def _unopened_own(path: Path, *, found: bool) -> SourceFile:
    why = Unrecognised("it is one of the station's own files, which are never imported")
    return replace(_on_disk(path).refused(why), found=found)


def _in_folder(folder: Path, own: OwnFiles) -> list[SourceFile]:
    files: list[SourceFile] = []

    def unlisted(error: OSError) -> None:
        files.append(_on_disk(Path(error.filename)).refused(_unopened(error)))

    for root, folders, names in walk_folder(folder, unlisted):
        # Some browsers unpack what they download, and its tables must not be read as sheets.
        descriptor = Path(root, DESCRIPTOR)
        is_described = DESCRIPTOR in names and not own.is_database(descriptor)
        if is_described and is_descriptor(_read(descriptor)):
            files.append(SourceFile(root, partial(_packed_again, Path(root), own)))
            folders.clear()
            continue
        for name in names:
            path = Path(root, name)
            if own.is_database(path):
                files.append(_unopened_own(path, found=True))
                continue
            if own.is_result(path):
                continue
            file = _on_disk(path, found=True)
            if file.path:
                files.append(file)
        if len(files) > MAX_MEMBERS:
            raise OverLimit(f"it holds over the limit of {MAX_MEMBERS:,} files; name its parts")
    if not files:
        raise Unreadable("the folder holds no files")
    return files


def _packed_again(folder: Path, own: OwnFiles) -> bytes:
    packed = io.BytesIO()
    with ZipFile(packed, "w") as archive:
        for path in (folder / DESCRIPTOR, *folder.glob("data/*"), *folder.glob("sources/*")):
            if path.is_file() and not own.is_database(path):
                archive.writestr(path.relative_to(folder).as_posix(), _read(path))
            if packed.tell() > MAX_UNPACKED_BYTES:
                raise OverLimit(f"the archive is over the limit of {MAX_UNPACKED_BYTES >> 20} MB")
    return packed.getvalue()


def _in_memory(
    file: SourceFile, stack: ExitStack, allowance: zips.UnzipBudget | None = None, depth: int = 1
) -> list[SourceFile]:
    content = file.read()
    held = replace(file, read=lambda: content)
    if not zips.is_zip(content):
        return [held]
    return _members(held, io.BytesIO(content), stack, allowance, depth)


def _members(
    file: SourceFile,
    stream: IO[bytes],
    stack: ExitStack,
    allowance: zips.UnzipBudget | None = None,
    depth: int = 1,
) -> list[SourceFile]:
    """List a zip file's members at once, so that one over a limit gives none of them."""
    if depth > MAX_ZIP_DEPTH:
        raise OverLimit(f"its zip files lie over the limit of {MAX_ZIP_DEPTH} deep; unpack it")
    if allowance is None:
        packed_bytes = stream.seek(0, os.SEEK_END)
        allowance = zips.UnzipBudget.for_size(packed_bytes)
    archive = stack.enter_context(zips.open_zip(stream))
    if zips.is_document(archive):
        return [file]
    listed = [member for member in archive.infolist() if not member.filename.endswith("/")]
    listed.sort(key=_name)
    # Of a member that is too large, only the first bytes are read.
    allowance.spend([member for member in listed if member.file_size <= MAX_FILE_BYTES])
    if is_archive(archive):
        return [replace(file, archive=archive)]
    descriptors = (member for member in listed if _name(member)[-1] == DESCRIPTOR)
    if any(is_descriptor(_read_member(archive, member)) for member in descriptors):
        raise Unreadable("it holds a season's archive in a folder; unpack it, and import that")
    files = []
    for member in listed:
        name = f"{file.name}/{member.filename}"
        inner = SourceFile(name, partial(_read_member, archive, member), found=True)
        if zips.is_unsafe_path(member.filename):
            files.append(inner.refused(Unreadable("its name points outside the zip file")))
        elif any(is_system_file(part) for part in path_parts(member.filename) if part != "."):
            continue
        elif name.lower().endswith(".zip"):
            files += _in_memory(inner, stack, allowance, depth + 1)
        else:
            files.append(inner)
    if not files:
        raise Unreadable("the zip file holds no files")
    return files


def _name(member: ZipInfo) -> list[str]:
    return path_parts(member.filename)


def _read_member(archive: ZipFile, member: ZipInfo) -> bytes:
    if member.filename.lower().endswith((".aris", ".ddf")):
        raise Unreadable("a recording is reviewed where it lies on disk, so unpack it first")
    if member.file_size > MAX_FILE_BYTES:
        raise too_large(zips.read_member(archive, member, _HEAD_BYTES))
    return zips.read_member(archive, member)


def _head(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(_HEAD_BYTES)
    except OSError as error:
        raise _unopened(error) from None


def _read(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            if size > MAX_FILE_BYTES:
                raise too_large(file.read(_HEAD_BYTES))
            # One byte past the limit is enough for the reader to refuse a pipe.
            return file.read((size or MAX_FILE_BYTES) + 1)
    except OSError as error:
        raise _unopened(error) from None


def _unopened(error: OSError) -> Unreadable:
    return Unreadable(f"cannot be opened: {error.strerror or error}")
