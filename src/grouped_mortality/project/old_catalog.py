"""Read a catalog that release 0.1.0 wrote, whose entries had a `location` or a `setting` and no `filepath`."""

from typing import Any

_OLD_MODULES = tuple(
    f"grouped_mortality.{name}." for name in ("datasets.stored", "datasets.inputs", "tracking.datasets")
)
_ONCE_IN_MEMORY = ("policies", "candidate", "study")


def upgraded(entries: dict[str, Any], shipped: dict[Any, Any], root: str) -> dict[str, Any]:
    """Today's entry for each old one. One that is dropped comes from the shipped catalog, if it is still needed."""
    old = [name for name, entry in entries.items() if str(_type(entry)).startswith(_OLD_MODULES)]
    for name in old:
        entries[name] = _entry(entries[name], shipped.get(name, {}), root)
    if _type(entries.get("forecast_rows")) == "grouped_mortality.datasets.rows.ParquetRowsDataset":
        del entries["forecast_rows"]
    unstored = [name for name in _ONCE_IN_MEMORY if old and _type(entries.get(name)) == "MemoryDataset"]
    return {name: entry for name, entry in entries.items() if name not in unstored}


def _type(entry: Any) -> str | None:
    return entry.get("type") if isinstance(entry, dict) else None


def _entry(old: dict[str, Any], shipped: dict[str, Any], root: str) -> dict[str, Any]:
    kind = old["type"].rpartition(".")[2]
    own = {key: value for key, value in old.items() if key not in ("type", "location", "setting")}
    if "location" in old:
        own["filepath"] = f"{root}/{old['location']}"
    if kind in ("TableDataset", "TableFolderDataset") or not shipped:
        return {"type": "json.JSONDataset" if kind == "JSONDataset" else f"grouped_mortality.datasets.{kind}"} | own
    return shipped | own
