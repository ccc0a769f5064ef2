"""Text files as editors and spreadsheets save them."""

import codecs
import re
import stat
from pathlib import Path

from epinomics.aggregate.errors import InputError

_MARKS = (  # UTF-32's little-endian mark begins with UTF-16's, so it goes first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp932", "gbk", "cp949", "cp950"]
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
_NOT_ASCII = re.compile(r"[^\x00-\x7f]")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_NOT_ASCII_WORD = re.compile(r"(?<![A-Za-z])[^\x00-\x7f\xa0]{3,}|[^\x00-\x7f\xa0]{4,}")
_CODE_FENCE = re.compile(r"\s*```\w*(\n.*\n)```\s*", re.DOTALL)
_SAMPLE_BYTES = 65_536


def read_bytes(path: Path, *, limit_bytes: int) -> bytes:
    """A file's content, or an InputError if it is missing, unreadable or above the limit."""
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError(f"{path} is a folder. Name a file in it.")
        content = b""
        if status.st_size <= limit_bytes:
            with path.open("rb") as file:  # a pipe or device reports no size, so the read is bounded too
                content = file.read(limit_bytes + 1)
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{path}: there is no such file.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    except InputError:
        raise
    except ValueError:
        raise InputError(f"{str(path)!r} is not a possible file name.") from None
    if max(status.st_size, len(content)) > limit_bytes:
        raise InputError(f"{path} is larger than the limit of {limit_bytes / 1e6:.3g} MB for such a file.")
    return content


def read_text(path: Path, *, limit_bytes: int) -> str:
    """A file's text, whatever its encoding, with `\\n` for every line ending."""
    return decode(read_bytes(path, limit_bytes=limit_bytes), path)


def decode(content: bytes, path: Path, encoding: str | None = None) -> str:
    """The text in `content`. A byte-order mark outranks `encoding`; with neither, it is detected."""
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    chosen = marked or encoding or _unmarked_utf16(content)
    try:
        text = content.decode(chosen) if chosen else _utf8_or_code_page(content)
    except LookupError:
        raise InputError(f"{path}: {encoding!r} is not an encoding. Try utf-8 or cp1252.") from None
    except ValueError:
        raise InputError(f"{path} is not valid {chosen} text. Save it again as UTF-8.") from None
    text = text.lstrip("\ufeff").rstrip("\x1a")  # DOS tools end a file with Ctrl-Z
    if "\x00" in text or len(_CONTROL.findall(text[:_SAMPLE_BYTES])) > 2 + min(len(text), _SAMPLE_BYTES) / 100:
        raise InputError(f"{path} is not a text file. Unpack it if it is an archive, or save it as UTF-8 text.")
    if "\r" in text:  # CR CR LF is what a CRLF becomes when Windows translates it again
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    fenced = _CODE_FENCE.fullmatch(text)  # copied from a README with the marks around it
    return fenced[1] if fenced else text


def _unmarked_utf16(content: bytes) -> str | None:
    """Mostly Latin text in UTF-16 has a zero in every other byte."""
    sample = content[:_SAMPLE_BYTES]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) <= len(sample) / 8 or min(even, odd) > max(even, odd) / 4:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _utf8_or_code_page(content: bytes) -> str:
    """UTF-8 if it is that but for a stray byte, else Windows-1252 unless that spells no Western words."""
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        mended = content.decode("utf-8", errors="surrogateescape")
    if 4 * len(_STRAY_BYTE.findall(mended)) <= len(_NOT_ASCII.findall(mended)):
        return _STRAY_BYTE.sub(
            lambda stray: stray[0].encode(errors="surrogateescape").decode("cp1252", errors="replace"), mended
        )
    try:
        western = content.decode("cp1252")
    except UnicodeDecodeError:
        western = content.decode("latin-1")
    odd_words = [word for word in _NOT_ASCII_WORD.findall(western) if len(set(word)) > 1]
    if sum(map(len, odd_words)) <= len(_NOT_ASCII.findall(western)) / 2:
        return western

    from charset_normalizer import from_bytes

    sample = b"\n".join(line for line in content.splitlines() if not line.isascii())[:_SAMPLE_BYTES]
    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return content.decode(best.encoding, errors="replace") if best else western
