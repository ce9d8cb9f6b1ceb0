"""A study's points as one table, for the terminal or as CSV."""

from __future__ import annotations

import csv
import io
from collections.abc import Mapping
from typing import Any

from hendsl.diagnostics import printable
from hendsl.report import terminal
from hendsl.result.section import Block
from hendsl.studies.sweeps import figures

Row = dict[str, Any]


def _sweep_rows(study: Mapping[str, Any], as_numbers: bool) -> list[Row]:
    rows: list[Row] = [{} for _ in study["points"]]
    for axis, (name, unit) in enumerate(zip(study["parameters"], study["units"], strict=True)):
        numeric = as_numbers and all(point["values"][axis] is not None for point in study["points"])
        heading = f"{name} [{unit}]" if numeric and unit else name
        for row, point in zip(rows, study["points"], strict=True):
            row[heading] = point["values" if numeric else "settings"][axis]
    return [_joined(row, _outcome(point)) for row, point in zip(rows, study["points"], strict=True)]


def _outcome(point: Mapping[str, Any]) -> Row:
    if point["objective"] is not None and not point["passed"]:
        return {"status": "failed_audit", "objective": None}
    return _joined({"status": point["status"], "objective": point["objective"]}, point["figures"])


def _joined(first: Row, second: Row) -> Row:
    """A user's parameter or objective may share its name with a column of ours."""
    return first | {f"{key} (result)" if key in first else key: value for key, value in second.items()}


def _front_rows(study: Mapping[str, Any]) -> list[Row]:
    names = [each["name"] for each in study["objectives"]]
    roles = {"best_first": f"best {names[0]}", "best_second": f"best {names[1]}", "goal": "goal"}
    rows = []
    for point in study["points"]:
        rest: Row = figures({**point["result"], "objectives": {}})
        rest = {key: value for key, value in rest.items() if key not in names}
        rest |= {"status": point["status"], "role": "; ".join(roles[role] for role in point["roles"])}
        rows.append(_joined(dict(zip(names, point["values"], strict=True)), rest))
    return rows


def _block(result: Mapping[str, Any], as_numbers: bool) -> Block:
    if "front" in result:
        title, rows = "Front", _front_rows(result["front"])
    elif "sweep" in result:
        title, rows = "Sweep", _sweep_rows(result["sweep"], as_numbers)
    else:
        points = result["restarts"]["points"]
        title, rows = "Restarts", [_joined({"seed": point["seed"]}, _outcome(point)) for point in points]
    header = list({key: None for row in rows for key in row})
    cells = [[row.get(key) for key in header] for row in rows]
    return Block(f"{title} of {result['formulation']}", header, cells, f"no design: {result['status']}")


def as_text(result: Mapping[str, Any]) -> str:
    lines = terminal.table(_block(result, as_numbers=False))
    lines += (
        f"  no design for {gap['solve']}: {gap['status']}"
        for gap in result.get("front", {}).get("missing", [])
    )
    return "\n".join(map(printable, lines))


def as_csv(result: Mapping[str, Any]) -> str:
    block = _block(result, as_numbers=True)
    text = io.StringIO()
    csv.writer(text).writerows([map(_harmless, row) for row in (block.header, *block.rows)])
    return text.getvalue()


def is_ours(content: bytes) -> bool:
    """Whether `as_csv` could have written this. A stream table has no such header."""
    header = content.partition(b"\n")[0].strip().split(b",")
    return b"status" in header and (b"objective" in header or b"role" in header)


def _harmless(cell: Any) -> Any:
    """A spreadsheet would run text that starts like a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r")) else cell
