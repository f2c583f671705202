"""The paper's tables in the report, where each published figure follows ours in brackets."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from grouped_mortality.population.population import unmarked
from grouped_mortality.report.tables import Form, Table, tabulate, text


def paper_sections(tables: Mapping[str, pd.DataFrame]) -> list[tuple[dict[str, Any], Table]]:
    """Each row of the table of contents with its table; none if the run made no such tables."""
    contents = tables["contents"].to_dict("records") if tables else []
    return [(entry, _paired(tables[entry["table"]])) for entry in contents]


def _paired(table: pd.DataFrame) -> Table:
    cells = unmarked(table).filter(regex=r"^(?!.* (ours|paper)$)").drop(columns="published in")
    columns: dict[str, tuple[str, Form]] = {name: (name.capitalize(), "") for name in cells}
    for name in (column.removesuffix(" ours") for column in table if column.endswith(" ours")):
        form = ".0f" if name.endswith(("series", " J")) else ".4f" if name.startswith("T=") else ".2f"
        cells[name] = [text(value, form) for value in table[f"{name} ours"]]
        if f"{name} paper" in table:
            cells[name] += [f" ({text(value, form)})" for value in table[f"{name} paper"]]
        columns[name] = (name, str)
    return tabulate(cells, columns)
