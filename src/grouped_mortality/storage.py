"""Labelled arrays as netCDF files on any file system, and the version of all that is stored."""

import ctypes
import io
import posixpath
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
import xarray as xr
from fsspec import AbstractFileSystem

from grouped_mortality.errors import InputError

FORMAT_VERSION = 2
"""Of everything that a run or a registered model stores. docs/architecture.md says what each version changed."""
LARGE_FILE = 50_000_000


def check_format(version: int, what: object) -> None:
    if version > FORMAT_VERSION:
        raise InputError(
            f"{what} has format {version}, and this release reads up to {FORMAT_VERSION}. Upgrade grouped-mortality."
        )


def give_back_memory() -> None:
    """Return what has been freed to the system. Each thread's heap would otherwise keep its own high-water mark."""
    with suppress(AttributeError, OSError, TypeError):  # Only the GNU C library has it.
        ctypes.CDLL(None).malloc_trim(0)


def write_bytes(files: AbstractFileSystem, path: str, content: bytes) -> None:
    make_room(files, path)
    files.pipe_file(path, content)


def make_room(files: AbstractFileSystem, path: str) -> None:
    """Make the folder of a file. An object store has no folders, and must not be asked to make a bucket."""
    if "file" in files.protocol or "sftp" in files.protocol:
        files.makedirs(posixpath.dirname(path), exist_ok=True)


def write_arrays(arrays: xr.Dataset, files: AbstractFileSystem, path: str) -> None:
    arrays = arrays.assign_attrs(format_version=FORMAT_VERSION).drop_encoding()
    if "file" in files.protocol:
        make_room(files, path)
        arrays.to_netcdf(path, engine="scipy")
    else:
        write_bytes(files, path, bytes(arrays.to_netcdf(engine="scipy")))


def read_arrays(files: AbstractFileSystem, path: str) -> xr.Dataset:
    from scipy.io import netcdf_file

    if "file" in files.protocol and files.size(path) > LARGE_FILE:
        give_back_memory()
    # A local file is mapped into memory, which saves two copies of it.
    content = path if "file" in files.protocol else io.BytesIO(files.cat_file(path))
    with netcdf_file(content) as file:
        variables, attrs = {name: _decoded(stored) for name, stored in file.variables.items()}, _attributes(file)
    check_format(attrs.pop("format_version"), path)
    labels = [own.pop("coordinates", "") for own in (attrs, *(own for _, _, own in variables.values()))]
    coords = {name: variables.pop(name) for name in dict.fromkeys(" ".join(labels).split())}
    return xr.Dataset(variables, coords, attrs)


def _decoded(stored: Any) -> tuple[tuple[str, ...], np.ndarray, dict[str, Any]]:
    """A copy of a variable as xarray wrote it. Its own reader takes several times as long, and holds the GIL."""
    dims, values, attrs = stored.dimensions, stored.data, _attributes(stored)
    kind, _, _ = (attrs.pop(name, None) for name in ("dtype", "_FillValue", "_Encoding"))
    if values.dtype.kind != "S":
        return dims, values.astype(kind or values.dtype.newbyteorder("=")), attrs
    texts = np.ascontiguousarray(values).view(f"S{values.shape[-1]}").ravel().tolist()
    return dims[:-1], np.array([text.decode() for text in texts], object).reshape(values.shape[:-1]), attrs


def _attributes(stored: Any) -> dict[str, Any]:
    return {name: own.decode() if isinstance(own, bytes) else own for name, own in stored._attributes.items()}


class ArrayFolder(Mapping[str, xr.Dataset]):
    """The files of a folder by their path without ".nc". Each is read when asked for, and kept only while in use."""

    def __init__(self, files: AbstractFileSystem, folder: str) -> None:
        self.files, self.folder, self._in_use = files, folder, WeakValueDictionary[str, xr.Dataset]()

    def __getitem__(self, key: str) -> xr.Dataset:
        try:
            if (arrays := self._in_use.get(key)) is None:
                arrays = self._in_use[key] = read_arrays(self.files, f"{self.folder}/{key}.nc")
            return arrays
        except FileNotFoundError:
            raise KeyError(key) from None

    def __iter__(self) -> Iterator[str]:
        paths = (posixpath.relpath(path, self.folder) for path in sorted(self.files.find(self.folder)))
        return (path.removesuffix(".nc") for path in paths if path.endswith(".nc"))

    def __len__(self) -> int:
        return sum(1 for _ in self)
