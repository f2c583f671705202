"""A release as a folder of JSON and netCDF, with no pickle."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

from grouped_mortality.actuarial import Discount
from grouped_mortality.config.settings import Settings
from grouped_mortality.data.population import Population
from grouped_mortality.datasets.netcdf import FORMAT_VERSION, check_format, read_arrays, write_arrays
from grouped_mortality.forecasting.variant_forecast import Forecast
from grouped_mortality.release.model import Release


def write_release(release: Release, folder: Path) -> None:
    write_arrays(release.population.to_dataset(), folder / "population.nc")
    for name, arrays in release.forecast.parts.items():
        write_arrays(arrays, folder / f"{name}.nc")
    description = {
        "format_version": FORMAT_VERSION,
        "parts": list(release.forecast.parts),
        "discount": asdict(release.discount),
        "settings": release.settings.model_dump(mode="json"),
    }
    (folder / "release.json").write_text(json.dumps(description, indent=1), encoding="utf-8")


def read_release(folder: Path, version: str | None = None) -> Release:
    description = json.loads((folder / "release.json").read_text(encoding="utf-8"))
    check_format(description["format_version"], "The registered model")
    settings = Settings.of(**description["settings"])
    population = Population.from_dataset(read_arrays(folder / "population.nc"))
    parts = {name: read_arrays(folder / f"{name}.nc") for name in description["parts"]}
    forecast = Forecast(
        population.hierarchy,
        settings.variants[settings.recommended],
        parts,
        settings.intervals.paths,
        settings.seed,
    )
    return Release(population, settings, forecast, discount_from(description["discount"]), version)


def discount_from(stored: dict[str, Any]) -> Discount:
    return Discount(tuple(stored["terms"]), tuple(stored["rates"]), stored["compounding"], stored["spread"])
