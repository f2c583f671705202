"""Labelled arrays as netCDF files, which carry the version of their layout."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import xarray as xr

from grouped_mortality.errors import InputError

FORMAT_VERSION = 1
"""Of everything that a run or a registered model stores."""


def check_format(version: int, what: object) -> None:
    if version > FORMAT_VERSION:
        raise InputError(
            f"{what} has format {version}, and this release reads up to {FORMAT_VERSION}. Upgrade grouped-mortality."
        )


def write_arrays(arrays: xr.Dataset, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    arrays.assign_attrs(format_version=FORMAT_VERSION).drop_encoding().to_netcdf(path, engine="scipy")


def read_arrays(path: Path) -> xr.Dataset:
    arrays = xr.load_dataset(path, engine="scipy", decode_times=False, decode_timedelta=False)
    check_format(arrays.attrs.pop("format_version"), path)
    return arrays


class ArrayFolder(Mapping[str, xr.Dataset]):
    """The files of a folder by their path without ".nc". Each is read when asked for, and not kept."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def __getitem__(self, key: str) -> xr.Dataset:
        path = self.folder / f"{key}.nc"
        if not path.is_file():
            raise KeyError(key)
        return read_arrays(path)

    def __iter__(self) -> Iterator[str]:
        paths = sorted(self.folder.rglob("*.nc"))
        return (path.relative_to(self.folder).as_posix().removesuffix(".nc") for path in paths)

    def __len__(self) -> int:
        return sum(1 for _ in self)
