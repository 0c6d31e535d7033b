"""Bytes to lines. Encodings, byte-order marks and line ends are mended here, for every reader."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path

from catalog.formats.problems import Problems

MAX_LINE_CHARACTERS = 65_536
_CHUNK_CHARACTERS = 65_536

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SIGNATURES = {
    b"\x1f\x8b": "compressed with gzip; unpack it first",
    b"BZh91AY": "compressed with bzip2; unpack it first",
    b"\xfd7zXZ": "compressed with xz; unpack it first",
    b"PK\x03\x04": "a zip archive or a spreadsheet; unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "an Office document; save it as CSV or plain text",
    b"{\\rtf": "rich text; save it as plain text",
    b"%PDF": "a PDF document, not a data file",
    b"SQLite format 3": "an SQLite database, not a data file",
}
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]*\sencoding\s*=\s*["']([\w.-]+)["']""")
_LINE_END = re.compile(r"\r\r\n|\r\n?")
_NOT_UTF8 = re.compile("[\udc80-\udcff]")
_WINDOWS_1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
# What word processors and joined files leave behind: marks, invisible and fixed blanks, dashes, other line ends.
_TYPOGRAPHY = {0xFEFF: "", 0x200B: "", 0xA0: " ", 0x2212: "-", 0x2013: "-", 0x85: "\n", 0x2028: "\n", 0x2029: "\n"}
_DOS_END_OF_FILE = "\x1a"


def chunks(path: Path, problems: Problems) -> Iterator[str]:
    """The text in pieces of bounded size, with every line end as a newline."""
    try:
        encoding = _encoding(path, problems)
        errors = "surrogateescape" if encoding == "utf-8" else "strict"
        with path.open(encoding=encoding, errors=errors, newline="") as stream:
            line_number = 1
            while chunk := stream.read(_CHUNK_CHARACTERS):
                for _ in range(2):  # keep a line end in one piece
                    if chunk.endswith("\r"):
                        chunk += stream.read(1)
                chunk = _mend(chunk, line_number, problems)
                line_number += chunk.count("\n")
                yield chunk
    except OSError as error:
        raise problems.error(None, f"cannot be read ({error.strerror}); check the path and its permissions") from None
    except UnicodeError as error:
        raise problems.error(None, f"the text is damaged or cut short ({error}); save it again as UTF-8") from None


def line_batches(path: Path, problems: Problems) -> Iterator[tuple[int, list[str]]]:
    """Whole lines, many at a time, each batch with the number of its first line."""
    line_number, unfinished = 1, ""
    for chunk in chunks(path, problems):
        if not chunk.isascii():
            chunk = chunk.translate(_TYPOGRAPHY)
        batch = (unfinished + chunk).split("\n")
        if len(batch[0]) > MAX_LINE_CHARACTERS:  # later lines lie within the chunk, and so within the limit
            raise problems.error(
                line_number, f"longer than the limit of {MAX_LINE_CHARACTERS:,} characters; put one record on a line"
            )
        unfinished = batch.pop()
        yield line_number, batch
        line_number += len(batch)
    if unfinished:
        yield line_number, [unfinished]


def lines(path: Path, problems: Problems) -> Iterator[tuple[int, str]]:
    """Every line, blank ones too, with its number."""
    for first_number, batch in line_batches(path, problems):
        yield from enumerate(batch, first_number)


def _encoding(path: Path, problems: Problems) -> str:
    if path.exists() and not path.is_file():
        raise problems.error(None, "is a folder, a pipe or a device; name an ordinary file")
    with path.open("rb") as stream:
        start = stream.read(1024)
    for signature, what in _SIGNATURES.items():
        if start.startswith(signature):
            raise problems.error(None, f"is {what}")
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    # Mostly Latin text in UTF-16 has a zero in every second byte.
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > 0.4 * len(start) and min(even, odd) < 0.02 * len(start):
        return "utf-16-be" if even > odd else "utf-16-le"
    if declared := _DECLARED_ENCODING.match(start):
        name = declared[1].decode()
        try:
            if "<?xml".encode(name) == b"<?xml" and codecs.lookup(name).name != "ascii":
                return codecs.lookup(name).name
        except LookupError:
            raise problems.error(1, f"the encoding {name!r} is not known; save the file as UTF-8") from None
    return problems.hints.encoding if problems.hints.encoding and not _is_utf8(path) else "utf-8"


def _is_utf8(path: Path) -> bool:
    try:
        with path.open(encoding="utf-8") as stream:
            while stream.read(_CHUNK_CHARACTERS):
                pass
    except UnicodeError:
        return False
    return True


def _mend(chunk: str, line_number: int, problems: Problems) -> str:
    if "\r" in chunk:
        chunk = _LINE_END.sub("\n", chunk)
    if "\0" in chunk:
        line_number += chunk.count("\n", 0, chunk.index("\0"))
        raise problems.error(line_number, "holds a NUL byte, so the file is binary or damaged; give a text file")
    if not chunk.isascii() and _NOT_UTF8.search(chunk):
        problems.note("not UTF-8, so read as Windows-1252; if names are wrong, save as UTF-8 or use ingest --encoding")
        chunk = chunk.translate(_WINDOWS_1252)
    return chunk.replace(_DOS_END_OF_FILE, "")
