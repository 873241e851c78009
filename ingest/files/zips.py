"""Read zip files in memory and within size limits. No member is written to disk."""

import re
import struct
import zlib
from dataclasses import dataclass
from typing import IO
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile, ZipInfo

from ingest.limits import MAX_EXPANSION, MAX_FILE_BYTES, MAX_MEMBERS, MAX_UNPACKED_BYTES
from ingest.problems import OverLimit, Unreadable

_DAMAGE = (BadZipFile, zlib.error, struct.error, EOFError, OSError, ValueError, RuntimeError)
_DAMAGED = "the zip file is damaged or cut off; copy or make it again"
_DIRECTORY_BYTES = 256 * MAX_MEMBERS
_SMALL_BYTES = 16 * 2**20


def is_zip(head: bytes) -> bool:
    return head.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def is_document(archive: ZipFile) -> bool:
    """Whether a zip file is an office document, such as a workbook, rather than a folder."""
    return bool({"[Content_Types].xml", "mimetype"} & archive.NameToInfo.keys())


def is_unsafe_path(name: str) -> bool:
    """Whether a member, if unpacked, would land outside its folder."""
    return bool(re.match(r"[\\/]|[A-Za-z]:", name)) or ".." in re.split(r"[\\/]", name)


@dataclass
class UnzipBudget:
    """What is left of the limits for one zip file and the zip files within it."""

    unpacked_bytes: int
    members: int = MAX_MEMBERS

    @classmethod
    def for_size(cls, packed_bytes: int, most: int = MAX_UNPACKED_BYTES) -> "UnzipBudget":
        return cls(min(most, max(_SMALL_BYTES, MAX_EXPANSION * packed_bytes)))

    def spend(self, members: list[ZipInfo], most: int = MAX_UNPACKED_BYTES) -> None:
        self.members -= len(members)
        self.unpacked_bytes -= sum(member.file_size for member in members)
        if self.members < 0:
            raise _too_many()
        if self.unpacked_bytes < 0:
            raise OverLimit(
                f"it unpacks to over the limit of {most >> 20} MB or {MAX_EXPANSION} times its "
                "size; split it"
            )


def open_zip(file: IO[bytes]) -> ZipFile:
    try:
        _check_directory(file)
        return ZipFile(file)
    except OverLimit:
        raise
    except (*_DAMAGE, OverflowError):
        raise Unreadable(_DAMAGED) from None


def read_member(archive: ZipFile, member: ZipInfo, most: int = MAX_FILE_BYTES) -> bytes:
    """Read a member's bytes, up to `most` of them."""
    if member.flag_bits & 1:
        raise Unreadable("it is protected by a password; unpack it first")
    # The other methods unpack without a bound on memory.
    if member.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
        raise Unreadable("it is packed by an unusual method; unpack it first")
    try:
        with archive.open(member) as file:
            return file.read(min(member.file_size + 1, most))
    except (*_DAMAGE, OverflowError):
        raise Unreadable(_DAMAGED) from None


def _check_directory(file: IO[bytes]) -> None:
    """Look at the size of the list of members, which `ZipFile` would load whole."""
    file.seek(max(0, file.seek(0, 2) - 2**16 - 100))
    tail = file.read()
    end = tail.rfind(b"PK\x05\x06")
    if end < 0:
        raise BadZipFile
    members, size = struct.unpack_from("<HI", tail, end + 10)
    if end >= 76 and tail.startswith(b"PK\x06\x06", end - 76):
        members, size = struct.unpack_from("<QQ", tail, end - 76 + 32)
    if members > MAX_MEMBERS or size > _DIRECTORY_BYTES:
        raise _too_many()


def _too_many() -> OverLimit:
    return OverLimit(f"it holds over the limit of {MAX_MEMBERS:,} files; split it")
