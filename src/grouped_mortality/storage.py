"""Labelled arrays as netCDF files on any file system, and the version of all that is stored."""

import io
import posixpath
from collections.abc import Iterator, Mapping

import xarray as xr
from fsspec import AbstractFileSystem

from grouped_mortality.errors import InputError

FORMAT_VERSION = 2
"""Of everything that a run or a registered model stores. docs/architecture.md says what each version changed."""


def check_format(version: int, what: object) -> None:
    if version > FORMAT_VERSION:
        raise InputError(
            f"{what} has format {version}, and this release reads up to {FORMAT_VERSION}. Upgrade grouped-mortality."
        )


def write_bytes(files: AbstractFileSystem, path: str, content: bytes) -> None:
    make_room(files, path)
    files.pipe_file(path, content)


def make_room(files: AbstractFileSystem, path: str) -> None:
    """Make the folder of a file. An object store has no folders, and must not be asked to make a bucket."""
    if "file" in files.protocol or "sftp" in files.protocol:
        files.makedirs(posixpath.dirname(path), exist_ok=True)


def write_arrays(arrays: xr.Dataset, files: AbstractFileSystem, path: str) -> None:
    content = arrays.assign_attrs(format_version=FORMAT_VERSION).drop_encoding().to_netcdf(engine="scipy")
    write_bytes(files, path, bytes(content))


def read_arrays(files: AbstractFileSystem, path: str) -> xr.Dataset:
    content = io.BytesIO(files.cat_file(path))
    arrays = xr.load_dataset(content, engine="scipy", decode_times=False, decode_timedelta=False)
    check_format(arrays.attrs.pop("format_version"), path)
    return arrays


class ArrayFolder(Mapping[str, xr.Dataset]):
    """The files of a folder by their path without ".nc". Each is read when asked for, and not kept."""

    def __init__(self, files: AbstractFileSystem, folder: str) -> None:
        self.files, self.folder = files, folder

    def __getitem__(self, key: str) -> xr.Dataset:
        try:
            return read_arrays(self.files, f"{self.folder}/{key}.nc")
        except FileNotFoundError:
            raise KeyError(key) from None

    def __iter__(self) -> Iterator[str]:
        paths = (posixpath.relpath(path, self.folder) for path in sorted(self.files.find(self.folder)))
        return (path.removesuffix(".nc") for path in paths if path.endswith(".nc"))

    def __len__(self) -> int:
        return sum(1 for _ in self)
