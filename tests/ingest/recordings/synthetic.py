"""Synthetic recordings, built byte by byte without the product's own writer."""

import struct
from datetime import datetime, timedelta

import numpy as np

START = datetime(2024, 7, 20, 8, 0)
START_US = 1_721_462_400_000_000


def packed(size, fields):
    block = bytearray(size)
    for offset, value in fields.items():
        code = "<f" if isinstance(value, float) else "<Q" if value >= 2**32 else "<I"
        struct.pack_into(code, block, offset, value)
    return bytes(block)


def aris(seconds, head=None, frames=None, beams=48, samples=20, image=None):
    """`head` and `frames[i]` give header fields to overwrite, by offset."""
    data = packed(1024, {0: 0x05464444, 4: len(seconds), 16: beams, 24: samples} | (head or {}))
    for number, second in enumerate(seconds):
        fields = {0: number, 4: START_US + round(second * 1e6), 12: 0x05464444, 516: 1}
        fields |= {436: {48: 1, 96: 3}[beams], 452: 20, 464: 1500.0, 468: samples, 476: 4000}
        data += packed(1024, fields | (frames or {}).get(number, {}))
        data += image or bytes([number % 256]) * (beams * samples)
    return data


def ddf(version, count=3, head=None, frame=None, images=None):
    file_header, frame_header = {3: (512, 256), 4: (1024, 1024)}[version]
    fields = {0: 0x464444 + (version << 24), 4: count, 8: 8, 16: 96, 24: 512, 44: 300}
    data = packed(file_header, fields | (head or {}))
    for number in range(count):
        time = START + timedelta(seconds=number / 10)
        clock = [*time.timetuple()[:6], time.microsecond // 10_000]
        fields = dict(zip(range(20, 48, 4), clock, strict=True)) | {48: 1, 52: 2, 56: 3}
        data += packed(frame_header, fields | (frame or {}))
        image = np.tile(np.arange(96, dtype="u1"), 512) if images is None else images[number]
        data += image.tobytes()
    return data
