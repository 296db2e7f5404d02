"""PNG files for print. Pillow tries five filters on every line, which takes three times as long as this."""

import struct
import zlib

import numpy as np

_INCHES_A_METRE = 39.3701


def encode(pixels: np.ndarray, dpi: int) -> bytes:
    """`pixels` are rows of RGBA bytes. Each row is stored as it is, behind the zero that says so."""
    height, width, _ = pixels.shape
    rows = np.zeros((height, 1 + 4 * width), np.uint8)
    rows[:, 1:] = pixels.reshape(height, -1)
    density = round(dpi * _INCHES_A_METRE)
    chunks = (
        b"IHDR" + struct.pack(">IIBBBBB", width, height, 8, 6, 0, 0, 0),
        b"pHYs" + struct.pack(">IIB", density, density, 1),
        b"IDAT" + zlib.compress(rows.data, 1),
        b"IEND",
    )
    framed = (struct.pack(">I", len(each) - 4) + each + struct.pack(">I", zlib.crc32(each)) for each in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)
