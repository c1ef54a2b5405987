"""The arrays of a VTU file: text, base64 or raw; in place or appended; compressed or not."""

import base64
import zlib
from collections.abc import Callable
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import NDArray

from fetic.errors import InputError
from fetic.mesh.readers.draft import damaged
from fetic.mesh.readers.numbers import parse_numbers

NUMBER_TYPES = {f"{kind}{bits}" for kind in ("Int", "UInt") for bits in (8, 16, 32, 64)} | {
    "Float32",
    "Float64",
}


class ArrayDecoder:
    def __init__(self, root: Element, appended: bytes, source: str) -> None:
        self._source, self._appended = source, memoryview(appended)
        self._order = ">" if root.get("byte_order") == "BigEndian" else "<"
        self._header = self._stored(root.get("header_type", "UInt32"))
        self._compressor = root.get("compressor")
        self._raw = root.find("AppendedData[@encoding='raw']") is not None

    def values(self, array: Element) -> NDArray:
        """All values of a DataArray, in one row."""
        stored, form = self._stored(array.attrib["type"]), array.get("format", "ascii")
        if form == "appended":
            data = self._appended[int(array.attrib["offset"]) :]
            return np.frombuffer(self._unpacked(data, self._raw), stored)
        text = " ".join([array.text or "", *(child.tail or "" for child in array)]).encode()
        if form == "ascii":
            place = f"{self._source}: {array.get('Name', 'Points')}"
            return parse_numbers(text, place, whole=stored.kind != "f")
        return np.frombuffer(self._unpacked(memoryview(b"".join(text.split())), False), stored)

    def _stored(self, name: str) -> np.dtype:
        if name not in NUMBER_TYPES:
            raise damaged(self._source, f"{name!r} is no type of number")
        return np.dtype(self._order + np.dtype(name.lower()).str[1:])

    def _unpacked(self, data: memoryview, raw: bool) -> bytes:
        """A header of sizes, then the blocks. Base64 encodes the two apart or as one."""
        item = self._header.itemsize
        first = int(np.frombuffer(self._first(data, item, raw), self._header)[0])
        length = item * (3 + first) if self._compressor else item
        header = np.frombuffer(self._first(data, length, raw), self._header).tolist()
        sizes = header[3:] if self._compressor else header
        encoded = _encoded_length(length)
        if not raw and len(base64.b64decode(data[:encoded])) == length:
            body = self._first(data[encoded:], sum(sizes), raw)
        else:
            body = self._first(data, length + sum(sizes), raw)[length:]
        if not self._compressor:
            return body
        expand, ends = self._expander(), np.cumsum(sizes).tolist()
        return b"".join(expand(body[end - n : end]) for end, n in zip(ends, sizes, strict=True))

    def _first(self, data: memoryview, count: int, raw: bool) -> bytes:
        start = bytes(data[:count]) if raw else base64.b64decode(data[: _encoded_length(count)])
        if len(start) < count:
            raise damaged(self._source, "an array is shorter than announced")
        return start[:count]

    def _expander(self) -> Callable[[bytes], bytes]:
        if self._compressor == "vtkZLibDataCompressor":
            return zlib.decompress
        if self._compressor == "vtkLZMADataCompressor":
            import lzma

            return lzma.decompress
        raise InputError(
            f"{self._source}: {self._compressor} is not supported; save the file with ZLib, "
            "LZMA or no compression"
        )


def _encoded_length(count: int) -> int:
    return -(-count // 3) * 4
