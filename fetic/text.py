"""Text as people and programs save it: any usual encoding, line end and spelling of numbers."""

import codecs
import math
import mmap
import re
from collections.abc import Collection
from contextlib import suppress
from os import PathLike
from pathlib import Path

from fetic.errors import InputError

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NUMBER = re.compile(r"([+-]?(?:\d+(?:\.\d*)?|\.\d+))(?:[eEdD]([+-]?\d+)|([+-]\d+))?", re.ASCII)


def read_bytes(path: str | PathLike[str], limit: int = -1) -> bytes:
    try:
        with Path(path).open("rb") as file:
            return file.read(limit)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file; check the path") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot read the file: {reason}") from None


def map_bytes(path: str | PathLike[str]) -> memoryview:
    """As `read_bytes`, but only the parts that are used are read, where the system can do that."""
    with suppress(OSError, ValueError), Path(path).open("rb") as file:
        return memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))
    return memoryview(read_bytes(path))


def read_text(path: str | PathLike[str]) -> str:
    """The file's text, with "\\n" line ends."""
    return decode(read_bytes(path), str(path))


def decode(data: bytes, source: str) -> str:
    """UTF-8, -16 or -32; whatever is none of them is taken for Windows-1252."""
    if encoding := wide_encoding(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            raise InputError(
                f"{source}: the {encoding.upper()} text is damaged or cut short; save it as UTF-8"
            ) from None
    else:
        text = _narrow(data.removeprefix(codecs.BOM_UTF8))
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.lstrip("\ufeff").rstrip("\x1a")  # DOS ends its files with Ctrl-Z


def ascii_compatible(data: bytes, source: str) -> bytes:
    """A file that may hold binary parts as it is, less its byte-order mark; wide text as UTF-8."""
    if wide_encoding(data):
        return decode(data, source).encode()
    return data.removeprefix(codecs.BOM_UTF8)


def stored_name(data: bytes) -> str:
    """A name from a binary file, where it is padded with spaces or ends at a zero byte."""
    return _narrow(data.partition(b"\0")[0]).strip()


def _narrow(data: bytes) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")


def wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, known by the byte-order mark or by the zero bytes of ASCII characters."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    zeros = "".join("x" if byte else "0" for byte in data[:4])
    return {"x0x0": "utf-16-le", "0x0x": "utf-16-be"}.get(zeros)


def parse_float(token: str) -> float:
    """A finite number, also as Fortran writes it (1.5D-3, 1.5-3); otherwise a ValueError."""
    token = token.strip()
    match = _NUMBER.fullmatch(token)
    if match is None or (match[3] and "." not in match[1]):
        has_comma = _NUMBER.fullmatch(token.replace(",", ".", 1)) and "," in token
        cure = "; write a decimal point, not a comma" if has_comma else ""
        raise ValueError(f"{token[:40]!r} is not a finite number{cure}")
    value = float(f"{match[1]}e{match[2] or match[3] or 0}")
    if not math.isfinite(value):
        raise ValueError(f"{token[:40]!r} is not a finite number")
    return value


def position(point: Collection[float]) -> str:
    """A point's coordinates in brackets, without the noise of rounding."""
    noise = 1e-9 * max(map(abs, point))
    return f"({', '.join('0' if abs(x) <= noise else f'{x:g}' for x in point)})"
