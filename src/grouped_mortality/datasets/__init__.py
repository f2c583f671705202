"""Kedro datasets for what kedro-datasets has none for. They take the same arguments as those."""

from grouped_mortality.datasets.arrays import (
    ArrayFolderDataset,
    ArraysDataset,
    AssumptionsDataset,
    PopulationDataset,
    ReleaseDataset,
)
from grouped_mortality.datasets.files import BytesDataset, DiscountDataset
from grouped_mortality.datasets.registry import ProductionModel, StagedModel
from grouped_mortality.datasets.sources import MortalityDataset, SourceDataset
from grouped_mortality.datasets.tables import TableDataset, TableFolderDataset

__all__ = [
    "ArrayFolderDataset",
    "ArraysDataset",
    "AssumptionsDataset",
    "BytesDataset",
    "DiscountDataset",
    "MortalityDataset",
    "PopulationDataset",
    "ProductionModel",
    "ReleaseDataset",
    "SourceDataset",
    "StagedModel",
    "TableDataset",
    "TableFolderDataset",
]
