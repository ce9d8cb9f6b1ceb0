"""A result as one HTML page that needs no network and runs no script."""

from __future__ import annotations

from html import escape
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
from markupsafe import Markup

from hendsl import __version__
from hendsl.report import summary
from hendsl.report.plots import Plot, plots
from hendsl.report.tables import Cell, Table, tables
from hendsl.report.words import Data, degrees, figure, plain

__all__ = ["notebook", "render"]

_FOLDER = Path(__file__).parent
_TOPICS = {
    "study": "Study",
    "costs": "Costs",
    "curves": "Targets and curves",
    "energy": "Utilities and engines",
    "network": "Network",
    "cycle": "Over the cycle",
    "mass": "Mass allocation",
    "plant": "Plant data",
    "audit": "Audit",
    "model": "Model",
}
_DRAWN_TABLES = ("costs", "storage-states")  # folded away, since a plot shows the same
_MOST_ROWS_OPEN = 70
_MOST_COLUMNS = 12
_MOST_ROWS = 5_000
_MOST_PERIODS_OPEN = 4
_WIDEST_HALF = 500


class Section(NamedTuple):
    topic: str
    title: str
    plots: dict[str | None, list[Plot]]  # by period
    tables: list[Table]


def render(data: Data) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_FOLDER),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: value if isinstance(value, Markup) else plain(value),
    )
    environment.filters.update(bands=_bands, body=_body, is_numeric=_is_numeric)
    equations, equation_style = _equations(data)
    checks = data["audit"].get("checks", [])
    return environment.get_template("page.html.j2").render(
        data=data,
        name=Path(str(data.get("source") or "")).name,
        version=__version__,
        style=Markup((_FOLDER / "page.css").read_text(encoding="utf-8") + equation_style),
        passed=data["audit"].get("passed") is True,
        has_design=data["status"] in ("optimal", "feasible"),
        headlines=summary.headlines(data),
        paragraphs=summary.paragraphs(data),
        failures=[f"{check['name']}: {failure}" for check in checks for failure in check.get("failures", [])],
        messages=data.get("messages", []),
        sections=_sections(data, bool(equations)),
        equations=Markup(equations),
        drawn_tables=_DRAWN_TABLES,
        most_rows=_MOST_ROWS,
        most_rows_open=_MOST_ROWS_OPEN,
        most_periods_open=_MOST_PERIODS_OPEN,
        widest_half=_WIDEST_HALF,
    )


def notebook(data: Data) -> str:
    """The page in a frame, which keeps its styles and the notebook's apart."""
    style = "width: 100%; height: 720px; border: 1px solid #e3e7eb; resize: vertical"
    # Inside such a frame a link to a section would load the notebook itself.
    page = render(data).replace("</style>", "nav { display: none }</style>", 1)
    return f'<iframe sandbox title="hendsl result" style="{style}" srcdoc="{escape(page)}"></iframe>'


def _equations(data: Data) -> tuple[str, str]:
    if not data.get("equations"):
        return "", ""
    from hendsl import equations

    return equations.html(data["equations"]), equations.STYLE


def _sections(data: Data, has_equations: bool) -> list[Section]:
    sections = {topic: Section(topic, title, {}, []) for topic, title in _TOPICS.items()}
    for plot in plots(data).values():
        sections[plot.topic].plots.setdefault(plot.period, []).append(plot)
    for table in tables(data).values():
        sections[table.topic].tables.extend(_fitted(table))
    return [s for s in sections.values() if s.plots or s.tables or (s.topic == "model" and has_equations)]


def _fitted(table: Table) -> list[Table]:
    """A table that is too wide for a page is turned on its side, or else cut into several."""
    if len(table.header) <= _MOST_COLUMNS:
        return [table]
    if len(table.rows) < _MOST_COLUMNS - 3:
        names, *rows = map(list, zip(table.header, *table.rows, strict=True))
        return [table._replace(header=[_shown(name, False, 7) for name in names], rows=rows)]
    parts = []
    for start in range(1, len(table.header), _MOST_COLUMNS - 2):
        kept = [0, *range(start, min(start + _MOST_COLUMNS - 2, len(table.header)))]
        title = table.title + ", continued" * (start > 1)
        rows = [[row[column] for column in kept] for row in table.rows]
        parts.append(table._replace(title=title, header=[table.header[column] for column in kept], rows=rows))
    return parts


def _bands(plot: Plot) -> Markup:
    return Markup("".join(plot.drawing.bands(plot.title)))


def _is_number(cell: Any) -> bool:
    return isinstance(cell, int | float) and not isinstance(cell, bool)


def _is_numeric(table: Table, column: int) -> bool:
    return any(_is_number(row[column]) for row in table.rows)


def _body(table: Table) -> Markup:
    """Written here because a template is slow over thousands of cells."""
    openings = ['<td class="n">' if _is_numeric(table, i) else "<td>" for i in range(len(table.header))]
    digits = 7 if table.topic in ("model", "plant") else 4
    columns = []
    for heading, cells in zip(table.header, zip(*table.rows[:_MOST_ROWS], strict=True), strict=True):
        is_temperature = heading.endswith("(°C)") and table.topic != "plant"
        columns.append([escape(_shown(cell, is_temperature, digits)) for cell in cells])
    rows = ("".join(map(str.__add__, openings, cells)) for cells in zip(*columns, strict=True))
    return Markup("\n".join(f"<tr>{row}" for row in rows))


def _shown(cell: Cell, is_temperature: bool, digits: int) -> str:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, int | float):
        return degrees(cell) if is_temperature else figure(cell, digits)
    return "" if cell is None else plain(cell)
