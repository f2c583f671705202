"""Labelled arrays in netCDF, and what is made of them."""

from collections.abc import Iterable, Mapping

import xarray as xr

from grouped_mortality.actuarial import Assumptions
from grouped_mortality.datasets.files import FileDataset
from grouped_mortality.population.population import Population
from grouped_mortality.release.folder import read_release, write_release
from grouped_mortality.release.model import Release
from grouped_mortality.storage import ArrayFolder, read_arrays, write_arrays


class ArraysDataset(FileDataset):
    """One xarray Dataset."""

    def load(self) -> xr.Dataset:
        return read_arrays(self._fs, self._source)

    def save(self, data: xr.Dataset) -> None:
        write_arrays(data, self._fs, self._target())


class PopulationDataset(FileDataset):
    def load(self) -> Population:
        return Population.from_dataset(read_arrays(self._fs, self._source))

    def save(self, data: Population) -> None:
        write_arrays(data.to_dataset(), self._fs, self._target())


class AssumptionsDataset(FileDataset):
    def load(self) -> Assumptions:
        return Assumptions.from_dataset(read_arrays(self._fs, self._source))

    def save(self, data: Assumptions) -> None:
        write_arrays(data.to_dataset(), self._fs, self._target())


class ArrayFolderDataset(FileDataset):
    """Named xarray Datasets, written as they are made and read one at a time, so memory stays bounded."""

    def load(self) -> ArrayFolder:
        return ArrayFolder(self._fs, self._source)

    def save(self, data: Iterable[Mapping[str, xr.Dataset]]) -> None:
        folder = self._emptied_target()
        for batch in data:
            for key, arrays in batch.items():
                write_arrays(arrays, self._fs, f"{folder}/{key}.nc")


class ReleaseDataset(FileDataset):
    """A folder with all that a release prices on."""

    def load(self) -> Release:
        return read_release(self._fs, self._source)

    def save(self, data: Release) -> None:
        write_release(data, self._fs, self._emptied_target())
