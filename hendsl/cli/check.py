"""`hendsl check`."""

from __future__ import annotations

import argparse

from hendsl.cli import model
from hendsl.diagnostics import printable
from hendsl.run.checking import check_data

add_arguments = model.add_arguments


def run(arguments: argparse.Namespace) -> int:
    program = model.program_of(arguments)
    model.print_remarks(check_data(program))
    counts = (
        f"{label}: {len(program.plant.of(kind))}"
        for kind, label in (("stream", "streams"), ("utility", "utilities"), ("engine", "engines"))
        if program.plant.of(kind)
    )
    print(
        printable(f"{arguments.file} is fine ({', '.join([*counts, f'solve: {program.formulation.name}'])})")
    )
    return 0
