"""A column of counts, with the marks and flags that offices put in it."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from grouped_mortality.parameters.data import DataSettings
from grouped_mortality.reading.mortality.quality import Findings
from grouped_mortality.reading.tables import Table
from grouped_mortality.reading.tables.cells import Column
from grouped_mortality.reading.tables.numbers import MISSING

DASH = -0.0
"""A dash is read as zero. The sign keeps it apart from a written 0, until it is known that zero is believable."""
_DASHES = re.compile(r"[-\u2010-\u2015\u2212\uff0d\u30fc]")
_WITHHELD = re.compile(
    r"(?i):.{0,5}|\.{4,}|[\u2026\u30fb\u00b7/]+|\*+|[xcf]|\[[a-z]\]|n[./]?[adp]\.?|< ?\d+|"
    r"suppressed|confidential|missing|not (?:applicable|available)"
)
_FOOTNOTE = r"[*\x{2020}\x{00b9}\x{00b2}\x{00b3}\x{2070}-\x{2079}]+\)?|[(\[]\w{1,3}[)\]]"
_FLAG = rf"(?:\s+[bcdefinprsuz]{{1,3}}|[Epr]|\s*(?:{_FOOTNOTE}))$"


def read_counts(table: Table, column: str, settings: DataSettings, findings: Findings) -> np.ndarray:
    """Deaths, exposures or rates, with NaN for a value that is missing or at fault."""
    marked, meant = np.zeros(0, int), np.zeros(0)
    if not table.cells[column].is_numeric:
        cells, marked, meant = _without_marks(table.cells[column], settings, findings)
        table = replace(table, cells={**table.cells, column: cells})
    values, faults = table.try_numbers(column)
    if len(faults):
        cure = " If it is a mark, give its meaning in data.marks." * ("not a number" in faults.iloc[0])
        findings.refuse(f"{table.where(faults.index.to_numpy())}: {faults.iloc[0]}{cure}")
    for wrong, cause in ((values < 0, "is negative"), (values > 1e15, "is impossibly large")):
        if wrong.any():
            findings.refuse(
                f"{table.where(wrong)}: {column} {values[wrong][0]:g} {cause}. "
                "Correct it, or leave the cell empty if it is unknown."
            )
            values[wrong] = np.nan
    values += 0.0  # A written -0.0 is no dash.
    values[marked] = meant
    return values


def _without_marks(cells: Column, settings: DataSettings, findings: Findings) -> tuple[Column, np.ndarray, np.ndarray]:
    """The column without its flags and marks, the positions of the marks, and the values that they stand for."""
    text = cells.values.combine_chunks()
    odd = pc.or_(
        pc.not_equal(pc.ascii_ltrim(text, "0123456789.,"), ""),
        pc.is_in(text, pa.array([*MISSING, "....", *settings.marks])),
    )
    if not pc.any(odd).as_py():
        findings.add("flagged_values", 0, len(text), "")
        return cells, np.zeros(0, int), np.zeros(0)
    written = text.filter(odd)
    flagged = pc.match_substring_regex(written, rf"\d{_FLAG}")
    plain = pc.if_else(flagged, pc.replace_substring_regex(written, _FLAG, ""), written)
    short = pc.match_substring_regex(written, r"^\D*$|^<").to_numpy(zero_copy_only=False)
    meanings = {
        mark: value
        for mark in {*pc.unique(written.filter(short)).to_pylist(), *settings.marks}
        if (value := _meaning(mark, settings)) is not None
    }
    found = pc.index_in(written, pa.array(list(meanings), pa.string()))
    is_mark = found.is_valid().to_numpy(zero_copy_only=False)
    positions = np.flatnonzero(odd.to_numpy(zero_copy_only=False))[is_mark]
    meant = np.array(list(meanings.values()), float)[found.drop_null().to_numpy()]
    findings.add(
        "flagged_values", pc.sum(flagged).as_py(), len(text), "with a flag or a footnote's mark, read without it"
    )
    cleaned = pc.replace_with_mask(text, odd, pc.if_else(is_mark, "", plain))
    return replace(cells, values=pa.chunked_array([cleaned])), positions, meant


def _meaning(mark: str, settings: DataSettings) -> float | None:
    if (stated := settings.marks.get(mark)) is not None:
        return np.nan if stated == "missing" else 0.0 if stated == "zero" else float(stated)
    if _DASHES.fullmatch(mark):
        return DASH
    return np.nan if _WITHHELD.fullmatch(mark) else None
