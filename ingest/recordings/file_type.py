"""Recognise a recording by its first bytes."""

HEAD_BYTES = 12
_STILL_PICTURES = (b"heic", b"heix", b"mif1", b"avif")  # these share the MP4 container


def recording_kind(head: bytes) -> str | None:
    """Give "aris", "ddf" or "video", or None for anything else."""
    if head[:3] == b"DDF" and len(head) > 3 and head[3] <= 8:  # 9 and up could be text
        return "aris" if head[3] == 5 else "ddf"
    avi = head[:4] == b"RIFF" and head[8:12] == b"AVI "
    mp4 = head[:1] == b"\0" and head[4:8] == b"ftyp" and head[8:12] not in _STILL_PICTURES
    return "video" if avi or mp4 or head[:6] in (b"GIF87a", b"GIF89a") else None


def is_recording(head: bytes) -> bool:
    r"""Say whether a file is a sonar recording or a video.

    Parameters
    ----------
    head : bytes
        The start of the file; 12 bytes are enough.

    Returns
    -------
    bool
        True for ARIS, DIDSON, AVI, MP4 and GIF content.

    Examples
    --------
    >>> is_recording(b"DDF\x05"), is_recording(b"date,fish\n")
    (True, False)
    """
    return recording_kind(head) is not None
