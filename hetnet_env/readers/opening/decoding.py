"""From bytes to text, and the separator of its fields."""

import codecs
import csv
import re
from collections import Counter

from ...errors import InputError

FORMATS = "a CSV, TSV, EPW, JSON, xls or xlsx file, or a zip or gzip of one"
NOT_UTF8 = "the text is not UTF-8 and was read as Windows-1252 (see encoding)"
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def decode(data: bytes, encoding: str | None, notes: list[str]) -> str:
    """Return the text, with one kind of line end and no byte-order mark."""
    encoding = encoding or _marked_encoding(data)
    try:
        text = data.decode(encoding) if encoding else _decode_unmarked(data, notes)
    except (LookupError, UnicodeError):
        raise InputError(
            f'it can\'t be read as {encoding!r} text. Set encoding, as in "cp1250".'
        ) from None
    if text.count("\0") > len(text) / 200:
        raise InputError(f"it is neither text nor a workbook. Give {FORMATS}.")
    if re.match(r"\W*<(\?xml|!doctype|html)", text[:100], re.I):
        raise InputError(f"it is XML or a web page. Give {FORMATS}.")
    return without_marks(text.replace("\r\n", "\n").replace("\r", "\n"))


def without_marks(text: str) -> str:
    """Return a text without byte-order marks, padding and an end-of-file mark."""
    return text.replace("\ufeff", "").replace("\0", "").replace("\u00a0", " ").rstrip("\x1a")


def find_encoding(head: bytes, notes: list[str]) -> str:
    """Return the encoding of a file that starts with these bytes."""
    if marked := _marked_encoding(head):
        return marked
    _decode_unmarked(head[: head.rfind(b"\n")], notes)
    return "cp1252" if NOT_UTF8 in notes else "utf-8"


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    for start, encoding in enumerate(("utf-16-be", "utf-16-le")):
        if data[start:400:2].count(0) > len(data[:400]) / 4:
            return encoding
    return None


def _decode_unmarked(data: bytes, notes: list[str]) -> str:
    text = data.decode(errors="replace")
    broken = text.count("\ufffd")
    if broken <= len(text) - len(text.encode("ascii", "ignore")) - broken:
        return text
    # Digits are the same in every code page, so a wrong guess can only garble names.
    notes.append(NOT_UTF8)
    return data.decode("cp1252", errors="replace")


def find_separator(lines: list[str]) -> str:
    """Return the separator that splits most lines alike."""
    lines = [re.sub(r"[A-Z]\|[A-Z]", "", line) for line in lines]  # area codes, such as BZN|NL

    def agreement(separator: str) -> int:
        try:
            widths = Counter(len(row) for row in csv.reader(lines, delimiter=separator) if row[1:])
        except csv.Error:  # the wrong separator leaves a wide row as one field, past csv's limit
            return 0
        return max(widths.values(), default=0)

    counts = {separator: agreement(separator) for separator in "\t;|,"}
    # Commas come last because they also appear in numbers and dates.
    return next(mark for mark, count in counts.items() if count >= 0.6 * max(counts.values()))


def unwrap(text: str) -> str:
    """Undo the quotes that a spreadsheet puts round each line when it sees only one column."""
    whole_line = r'^"((?:[^"\n]|"")*[,;](?:[^"\n]|"")*)"$'
    lines = text[:20_000].splitlines()[:20]
    if sum(bool(re.match(whole_line, line)) for line in lines) <= 0.8 * len(lines):
        return text
    return re.sub(whole_line, lambda line: line[1].replace('""', '"'), text, flags=re.M)
