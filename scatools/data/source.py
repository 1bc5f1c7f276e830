"""From a path, an upload or an open file to bytes, and from bytes to text."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

from ..core import validate

Source = str | os.PathLike[str] | bytes | bytearray | memoryview | IO[Any]

_UNPACKERS: dict[bytes, Callable[..., Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY&SY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CHUNK = 2**20


def name_of(source: Source) -> str:
    """What to call the file in a message."""
    path = source if isinstance(source, str | os.PathLike) else getattr(source, "name", None)
    return Path(path).name if isinstance(path, str | os.PathLike) else "the file"


def read_bytes(source: Source, limit: int) -> bytes:
    """The content, unpacked if it is compressed; never more than `limit` bytes of it."""
    if isinstance(source, str) and ("\n" in source or re.match(r"\w{2,}://", source)):
        raise ValueError(
            "source must be the path of a file on this computer: nothing is downloaded. "
            "To read text that you already have, pass io.StringIO(text)."
        )
    if isinstance(source, str | os.PathLike):
        path = Path(source).expanduser()
        check_size(path.stat().st_size, limit)
        with path.open("rb") as file:
            content = _read_at_most(file, limit)
    elif isinstance(source, bytes | bytearray | memoryview):
        check_size(memoryview(source).nbytes, limit)
        content = bytes(source)
    elif callable(getattr(source, "read", None)):
        content = _read_at_most(source, limit)
    else:
        raise TypeError(
            f"source must be a path, bytes or an open file; found {type(source).__name__}. "
            "From an upload widget, pass upload.value[0].content."
        )
    for signature, unpack in _UNPACKERS.items():
        if re.match(signature, content):
            try:
                content = _read_at_most(unpack(io.BytesIO(content)), limit)
            except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
                raise ValueError(f"it cannot be unpacked ({error}). Copy it again.") from None
    if not content:
        raise ValueError("it is empty, or is an open file that has been read to its end.")
    return content


def check_size(size: int, limit: int) -> None:
    if size > limit:
        raise ValueError(
            f"it is larger than the limit of {limit / 1e6:,g} MB, unpacked. Use a part of it."
        )
    validate.fits_in_memory(4 * size, "reading it")  # Decoding holds a few copies at once.


def as_utf8(content: bytes, encoding: str | None) -> bytes:
    """The same text in UTF-8, with Unix line ends, whatever this system's own encoding is."""
    marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    chosen = marked or encoding or _unmarked_encoding(content)
    try:
        text = content.decode(chosen)
    except LookupError:
        raise ValueError(f"encoding={encoding!r} is unknown. Try 'utf-8' or 'cp1252'.") from None
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise ValueError(
            f"line {line} is not {chosen} text. Save it as UTF-8, or pass its encoding=."
        ) from None
    if "\0" in text:
        raise ValueError("it is not text, nor any other format that can be read here.")
    # The last character stripped is the end-of-file mark that DOS programs write.
    text = text.lstrip("\ufeff").rstrip("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n").encode()


def _unmarked_encoding(content: bytes) -> str:
    head = content[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    if 0 in head:
        return "latin-1"  # Binary: this decodes anything, and the caller then refuses it.
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        # Western languages have accents here and there; a run of them is another alphabet,
        # or a mixture with UTF-8, which Windows-1252 would turn into nonsense.
        foreign = re.search(rb"[\x80-\xff]{3}|[\xc2\xc3][\x80-\xbf]", content)
        return "utf-8" if foreign else "cp1252"
    return "utf-8"


def _read_at_most(file: IO[Any], limit: int) -> bytes:
    content = io.BytesIO()
    while chunk := file.read(_CHUNK):
        if isinstance(chunk, str):
            # Already decoded: the mark keeps an encoding= from being applied a second time.
            chunk = chunk.encode("utf-8" if content.tell() else "utf-8-sig")
        content.write(chunk)
        check_size(content.tell(), limit)
    return content.getvalue()
