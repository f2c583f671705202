"""The XML in which the Society of Actuaries publishes mortality tables and scales."""

from xml.etree import ElementTree

import pandas as pd

from grouped_mortality.errors import InputError
from grouped_mortality.reading.source import Source

_PROJECTION_SCALE = "22"


def is_xtbml(source: Source) -> bool:
    return b"<XTbML" in source.content[:2000].replace(b"\0", b"")


def read_xtbml(source: Source, *, scale: bool) -> tuple[str, pd.DataFrame]:
    """The table's name, and its ``age``, ``value`` and, if it has that axis, ``year``."""
    try:
        root = ElementTree.fromstring(source.content)
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise InputError(f"{source.name}: is damaged XTbML ({error}). Download it again.") from None
    tables, kind = root.findall("{*}Table"), root.find(".//{*}ContentType")
    if kind is not None and (kind.get("tc") == _PROJECTION_SCALE) != scale:
        wanted = "a scale of improvements" if scale else "a table of death probabilities"
        raise InputError(f"{source.name}: holds '{kind.text}', and {wanted} is needed here.")
    axes = [(axis.get("id") or "").strip().lower() for axis in root.iterfind(".//{*}AxisDef")]
    if len(tables) != 1 or axes not in (["age"], ["age", "year"]):
        raise InputError(
            f"{source.name}: has {len(tables)} table(s) by {', '.join(axes) or 'nothing'}, and one by age, or by age "
            "and year, is needed. Select rates are not supported: give the ultimate ones as a table of age and q."
        )
    try:
        if float(root.findtext(".//{*}ScalingFactor") or 0):
            raise InputError(f"{source.name}: its values are scaled. Give them as fractions in a table of age and q.")
        outer = tables[0].findall("{*}Values/{*}Axis")
        cells = [
            (*([float(axis.attrib["t"])] if len(axes) > 1 else []), float(cell.attrib["t"]), float(cell.text))
            for axis in outer
            for cell in axis.iterfind(".//{*}Y")
            if cell.text and cell.text.strip()
        ]
    except (KeyError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{source.name}: has an age or a value that is no number ({error}). Correct it.") from None
    title = " ".join((root.findtext(".//{*}TableName") or "").split())
    return source.name + f" ({title})" * bool(title), pd.DataFrame(cells, columns=[*axes, "value"], dtype=float)
