"""Write a commented starter model, from a table if one is given."""

from __future__ import annotations

import argparse
import math
import sys
from pathlib import Path

from hendsl import files
from hendsl.diagnostics import UsageError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        nargs="?",
        type=Path,
        metavar="TABLE|MODEL.hen",
        help="a CSV or XLSX table, or the model to write",
    )
    parser.add_argument(
        "-o", "--output", type=Path, metavar="MODEL.hen", help="the table's name, or plant.hen"
    )
    parser.add_argument("--dt-min", type=float, default=10.0, metavar="KELVIN", help="10 unless given")
    parser.add_argument(
        "--table-option", action="append", default=[], metavar="KEY=VALUE", help="such as sheet=Streams"
    )
    parser.add_argument("--force", action="store_true", help="replace the model if it exists")


def run(arguments: argparse.Namespace) -> int:
    from hendsl.tables.starter import starter_model

    table, output = arguments.file, arguments.output
    if table and table.suffix.lower() == ".hen" and not output:
        table, output = None, table
    output = output or (table.parent / f"{table.stem}.hen" if table else Path("plant.hen"))
    files.check_writable(output)
    if table and output.resolve() == table.resolve():
        raise UsageError(f"the model would replace the table {table}")
    if output.is_file() and not arguments.force:
        raise UsageError(
            f"{output} exists already", hint="name another file with -o, or replace it with --force"
        )
    if not 0 <= arguments.dt_min < math.inf:
        raise UsageError("--dt-min must be 0 or more")
    if wrong := [option for option in arguments.table_option if "=" not in option]:
        raise UsageError(f"--table-option takes KEY=VALUE, not `{wrong[0]}`")
    pairs = (option.split("=", 1) for option in arguments.table_option)
    options = {key.strip(): value.strip(' "') for key, value in pairs}
    text, notes = starter_model(table, options, arguments.dt_min, output)
    for note in notes:
        print(note.render(), file=sys.stderr)
    files.write_text(output, text)
    print(f"wrote {output}; try `hendsl solve {output} --report report.html`", file=sys.stderr)
    return 0
