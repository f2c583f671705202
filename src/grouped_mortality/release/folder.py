"""A release as a folder of JSON and netCDF, with no pickle."""

import json
from dataclasses import asdict

import pandas as pd
from fsspec import AbstractFileSystem

from grouped_mortality.actuarial import Assumptions, Discount
from grouped_mortality.actuarial.basis.exports import describe_basis
from grouped_mortality.forecasting.forecast import Forecast, ForecastArrays
from grouped_mortality.parameters.run import Settings
from grouped_mortality.population.population import Population
from grouped_mortality.release.model import Release
from grouped_mortality.storage import FORMAT_VERSION, check_format, read_arrays, write_arrays, write_bytes


def write_release(release: Release, files: AbstractFileSystem, folder: str) -> None:
    arrays = {name: stored for name, stored in release.forecast.arrays._asdict().items() if stored is not None}
    beside = {"population": release.population.to_dataset(), "assumptions": release.basis.assumptions.to_dataset()}
    for name, stored in (arrays | beside).items():
        write_arrays(stored, files, f"{folder}/{name}.nc")
    reference = release.reference_prices
    description = {
        "format_version": FORMAT_VERSION,
        "parts": list(arrays),
        "basis": describe_basis(release.basis),
        "discount": asdict(release.discount),
        "settings": json.loads(release.settings.to_json()),
        "reference_prices": None
        if reference is None
        else reference.astype(object).where(reference.notna(), None).to_dict("list"),
    }
    write_bytes(files, f"{folder}/release.json", json.dumps(description, indent=1).encode())


def read_release(files: AbstractFileSystem, folder: str, version: str | None = None) -> Release:
    """Of any format so far. Format 1 has no reference prices or basis. An unknown setting is passed over."""
    description = json.loads(files.cat_file(f"{folder}/release.json"))
    check_format(description["format_version"], "The registered model")
    stored, name = description["settings"], description["settings"]["recommended"]
    settings = Settings.of_known(
        stored | {"variants": {name: stored["variants"][name]}, "select": [], "baseline": None}
    )
    population = Population.from_dataset(read_arrays(files, f"{folder}/population.nc"))
    arrays = ForecastArrays(**{part: read_arrays(files, f"{folder}/{part}.nc") for part in description["parts"]})
    forecast = Forecast(
        population.hierarchy,
        settings.variants[name],
        arrays,
        settings.intervals.paths,
        settings.seed,
        population.simulated,
    )
    reference = description.get("reference_prices")
    discount = Discount.from_dict(description["discount"])
    own = Assumptions.from_dataset(read_arrays(files, f"{folder}/assumptions.nc")) if "basis" in description else None
    prices = pd.DataFrame(reference) if reference else None
    return Release(population, settings, forecast, discount, version, prices, own)
