"""Checks the tags of a version 5 MATLAB file before SciPy reads it.

SciPy allocates whatever a tag claims, and crashes the process on an unknown data type or on an
array that lacks its data. This pass reads the tags alone, in constant memory.
"""

import math
import struct
import zlib
from collections.abc import Callable
from typing import IO

from sth_qualtran.reading.limits import check_bytes

_MATRIX, _COMPRESSED = 14, 15
_NUMBER_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 4, 5, 16, 17
_IS_COMPLEX = 0x800
_CHUNK = 2**16
_MAX_DEPTH = 32
_MAX_RECORDS = 2**22

Read = Callable[[int], bytes]


def check_layout(stream: IO[bytes]) -> None:
    """Raises ValueError unless every element is of a known type and as long as it says."""
    stream.seek(126)
    order = "<" if stream.read(2) == b"IM" else ">"
    total = 0
    while tag := stream.read(8):
        kind, length = struct.unpack(f"{order}II", tag)
        end = stream.tell() + length
        read: Read = stream.read
        if kind == _COMPRESSED:
            read = _inflating(stream, length)
            kind, length = struct.unpack(f"{order}II", read(8))
        if kind != _MATRIX:
            raise ValueError(f"a variable has the type {kind}")
        check_bytes(total := total + length)
        _check_array(read, length, order, _MAX_DEPTH)
        stream.seek(end)


def _inflating(stream: IO[bytes], length: int) -> Read:
    """A `read` of the decompressed form of the next `length` bytes."""
    inflater = zlib.decompressobj()

    def read(count: int) -> bytes:
        nonlocal length
        data = b""
        while len(data) < count and not inflater.eof:
            if not (packed := inflater.unconsumed_tail):
                packed = stream.read(min(length, _CHUNK))
                length -= len(packed)
            more = inflater.decompress(packed, count - len(data))
            if not (packed or more):
                break
            data += more
        return data

    return read


def _start_of(read: Read, count: int) -> bytes:
    """Consumes `count` bytes and returns the first chunk of them."""
    start = b""
    while count:
        if not (data := read(min(count, _CHUNK))):
            raise ValueError("the data end early")
        start, count = start or data, count - len(data)
    return start


def _check_array(read: Read, length: int, order: str, depth: int) -> None:
    """Checks the `length` bytes of one array, and of those inside it down to `depth` levels."""
    if not depth:
        raise ValueError(f"arrays are nested more than {_MAX_DEPTH} deep")
    parts: list[tuple[int, bytes]] = []  # each part of plain data: its length, and how it starts
    nested = 0
    while length > 0:
        tag = _start_of(read, 8)
        kind, size = struct.unpack(f"{order}II", tag)
        # An element of up to four bytes shares its tag's eight.
        is_small = bool(kind >> 16)
        padded = 0 if is_small else size + -size % 8
        if (length := length - 8 - padded) < 0:
            raise ValueError("an element is longer than its array")
        if kind == _MATRIX:
            _check_array(read, size, order, depth - 1)
            nested += 1
        elif kind & 0xFFFF not in _NUMBER_TYPES or nested or len(parts) > 8:
            raise ValueError(f"an element of type {kind & 0xFFFF} is out of place")
        elif is_small:
            parts.append((kind >> 16, tag[4 : 4 + (kind >> 16)]))
        else:
            parts.append((size, _start_of(read, padded)[:size]))
    if parts or nested:
        _check_parts(parts, nested, order)


def _check_parts(parts: list[tuple[int, bytes]], nested: int, order: str) -> None:
    """Checks that an array has the parts that its class and dimensions call for."""
    flags, _ = struct.unpack(f"{order}II", parts[0][1])
    family, data = flags & 0xFF, 1 + bool(flags & _IS_COMPLEX)
    if family == _OPAQUE:
        expected = (4, 1)
    else:
        shape = struct.unpack(f"{order}{parts[1][0] // 4}i", parts[1][1])
        count = math.prod(shape)
        if len(shape) < 2 or min(shape) < 0:
            raise ValueError("an array has impossible dimensions")
        if family in (_STRUCT, _OBJECT):
            (name_length,) = struct.unpack(f"{order}i", parts[-2][1])
            expected = (5 + (family == _OBJECT), count * (parts[-1][0] // max(1, name_length)))
            if count > _MAX_RECORDS:
                raise ValueError(f"a struct array announces {count} elements")
        else:
            others = {_CELL: (3, count), _FUNCTION: (3, 1), _CHAR: (4, 0), _SPARSE: (5 + data, 0)}
            expected = others.get(family, (3 + data, 0))
            if family not in (_CELL, _FUNCTION, _SPARSE) and count > max(parts[-1][0], _CHUNK):
                raise ValueError(f"an array announces {count} entries and holds fewer")
    if (len(parts), nested) != expected:
        raise ValueError("an array lacks some of its parts")
