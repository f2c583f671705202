"""A run's results as MLflow gets them: in the shipped catalog's formats, whatever dataset holds them."""

from collections.abc import Iterable, Iterator
from pathlib import Path, PurePosixPath

from kedro.io import AbstractDataset

from grouped_mortality.datasets import TableDataset
from grouped_mortality.datasets.formulas import escaped
from grouped_mortality.project.config_loader import shipped_catalog, shipped_location
from grouped_mortality.project.stored_results import StoredResults
from grouped_mortality.project.tables import each_table

LARGEST_ARTIFACT = 25_000_000
"""Bytes. Larger results are not logged."""


def artifact_files(names: Iterable[str], results: StoredResults, scratch: Path) -> Iterator[Path]:
    """Local copies of those results that belong in 08_reporting."""
    catalog, folder = results.catalog, results.folder
    for name in names:
        location = PurePosixPath(shipped_location(name) or "")
        if location.parent.name != "08_reporting":
            continue
        target, dataset, shipped = scratch / location.name, catalog[name], shipped_catalog()[name]
        entry = catalog.entry(name)
        as_shipped = all(entry.get(key) == shipped.get(key) for key in ("type", "save_args"))
        if isinstance(dataset, TableDataset) and dataset.size() > LARGEST_ARTIFACT:
            continue
        if as_shipped and location.suffix and results.location(name) == str(location):
            folder.files.get_file(folder.path(str(location)), str(target))
        else:
            data = catalog.load(name) if location.suffix == ".parquet" else each_table(escaped, catalog.load(name))
            AbstractDataset.from_config(name, shipped | {"filepath": str(target)}).save(data)
        if target.is_dir() or (target.exists() and target.stat().st_size <= LARGEST_ARTIFACT):
            yield target
