"""Bytes to text, for files saved by any editor or spreadsheet."""

from __future__ import annotations

import codecs
import re

from sbbd.errors import InputError

__all__ = ["decode_text"]

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_SAMPLE = 4096
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_REMEDY = 'Save it as UTF-8 or, for a log, name its encoding in the study, as encoding = "cp1251".'


def decode_text(data: bytes, name: str, encoding: str | None = None) -> str:
    """The text of the file called `name`, without byte-order mark; line endings are kept.

    A byte-order mark decides, then `encoding`. Without either, the file is taken as UTF-16 if
    its zero bytes say so, as UTF-8 if it is valid, and otherwise as Windows-1252.

    >>> decode_text(b"caf\\xe9", "menu.txt")
    'café'
    """
    marked = (codec for mark, codec in _BYTE_ORDER_MARKS.items() if data.startswith(mark))
    codec = next(marked, None) or encoding or _unmarked_utf16(data)
    try:
        text = data.decode(codec) if codec else _utf8_or_windows(data)
    except UnicodeDecodeError as error:
        _refuse_binary(data[:_SAMPLE].decode(codec or "latin-1", "replace"), name)
        before = data[: error.start].decode(codec or "latin-1", "replace")
        line = 1 + before.count("\n") + before.count("\r") - before.count("\r\n")
        expected = codec or "UTF-8 or Windows-1252"
        raise InputError(
            f"{name}, line {line}: byte 0x{data[error.start]:02X} does not fit a file in "
            f"{expected}. {_REMEDY}"
        ) from None
    except (LookupError, ValueError):
        raise InputError(
            f'{name}: encoding = "{encoding}" is not a known text encoding. '
            'Use a name such as "utf-8", "utf-16" or "cp1252".'
        ) from None
    _refuse_binary(text[:_SAMPLE], name)
    return text.lstrip("\ufeff")


def _unmarked_utf16(data: bytes) -> str | None:
    """In UTF-16, digits and punctuation put a zero in every second byte."""
    sample = data[:_SAMPLE]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) <= max(len(sample) // 10, 4 * min(even, odd)):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _utf8_or_windows(data: bytes) -> str:
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        valid = data.decode("utf-8", "ignore")
        stray_bytes = len(data) - len(valid.encode("utf-8"))
        utf8_letters = len(valid) - len(valid.encode("ascii", "ignore"))
        if utf8_letters >= stray_bytes:
            raise  # Damaged UTF-8: Windows-1252 would garble its sound letters.
        return data.decode("cp1252")


def _refuse_binary(sample: str, name: str) -> None:
    if len(_CONTROL_CHARACTER.findall(sample)) > len(sample) / 20:
        raise InputError(
            f"{name} is not a text file: it is binary, compressed or damaged. "
            "Unpack it, or save it again as UTF-8 text."
        ) from None
