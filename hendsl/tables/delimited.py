"""CSV and its relatives. The `csv` module is not used because it does not tell where a cell lies."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path

from hendsl import files
from hendsl.diagnostics import Diagnostic, InputError, Source, Span, start_of
from hendsl.tables.grid import Cell, Grid, Row, check_size, tidy
from hendsl.tables.headings import field_named
from hendsl.tables.options import Options

_DELIMITERS = "\t;,|"
_ROWS_SAMPLED = 200


def read_delimited(path: Path, options: Options, asked_at: Span | None, notes: list[Diagnostic]) -> Grid:
    source = Source(str(path), _decoded(path, options, asked_at, notes))
    declared = re.match(r'"?sep=(.)"?\n', source.text)  # Excel's own way of saying it
    delimiter = options.delimiter or (declared[1] if declared else _likely_delimiter(source))
    lines = source.text.count("\n")
    check_size(source.name, rows=lines, cells=lines + source.text.count(delimiter))
    rows = [row for row in _rows(source, delimiter) if any(cell.text for cell in row)]
    return Grid(source, rows[1:] if declared else rows, delimiter)


def _decoded(path: Path, options: Options, asked_at: Span | None, notes: list[Diagnostic]) -> str:
    if options.encoding:
        try:
            return files.plain_lines(files.read_bytes(path, asked_at).decode(options.encoding))
        except UnicodeError:
            raise InputError(f"{path} is not text in {options.encoding}", start_of(str(path))) from None
    text, encoding, _ = files.read_text(path, asked_at)
    if encoding == files.GUESSED_ENCODING and (odd := re.search(r"[^\0-\x7f°²³·\xa0]", text)):
        notes.append(
            Diagnostic(
                f"{path.name} is not UTF-8, so it was read as Windows-1252, in which this is `{odd[0]}`",
                Span(Source(str(path), text), odd.start(), odd.end()),
                'if that is wrong, save it as UTF-8 or give the table option encoding = "cp1250" or the like',
                "warning",
            )
        )
    return text


def _likely_delimiter(source: Source) -> str:
    """The one that cuts some row into the most known headings, since commas may also be decimal marks."""
    sample = Source(source.name, source.text[:100_000])

    def merit(delimiter: str) -> tuple[int, int]:
        headings = cuts = 0
        with suppress(InputError):
            for row in islice(_rows(sample, delimiter), _ROWS_SAMPLED):
                headings = max(headings, len({field_named(cell.text) for cell in row} - {None}))
                cuts += len(row) > 2
        return headings if headings > 1 else 0, cuts

    return max(_DELIMITERS, key=merit)


def _rows(source: Source, delimiter: str) -> Iterator[Row]:
    mark = re.escape(delimiter)
    pattern = re.compile(rf' *(?:"((?:[^"]++|"")*+)" *|([^{mark}\n]*))({mark}|\n|\Z)')
    row: Row = []
    number = 0
    for match in pattern.finditer(source.text):
        group = 2 if match[1] is None else 1
        span = Span(source, *match.span(group))
        if group == 2 and match[2].startswith('"') and match[2].count('"') % 2:
            raise InputError("this quotation mark is never closed", span)
        text = match[1].replace('""', '"') if group == 1 else match[2]
        if text.startswith('="') and text.endswith('"'):  # how exports keep Excel from converting text
            text = text[2:-1]
        row.append(Cell(number, len(row), tidy(text), span))
        if match[3] != delimiter:
            check_size(source.name, columns=len(row))
            yield row
            row, number = [], number + 1
