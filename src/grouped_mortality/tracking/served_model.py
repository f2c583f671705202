"""What MLflow loads a registered model with. It runs as part of the model's own copy of this package."""

from typing import Any

import numpy as np
import pandas as pd
from fsspec.implementations.local import LocalFileSystem
from mlflow import MlflowException
from mlflow.protos.databricks_pb2 import INVALID_PARAMETER_VALUE

from grouped_mortality.errors import InputError
from grouped_mortality.release.folder import read_release
from grouped_mortality.release.model import Release

_READ_AS_MISSING = {"NA", "N/A", "n/a", "NULL", "null", "None", "NaN", "nan", "<NA>", "#N/A"}
"""What pandas makes an empty cell of when MLflow's server reads CSV."""


class _Refusal(MlflowException):
    """MLflow's server would rewrite the message to start with the whole request. This one keeps its own."""

    def __setattr__(self, name: str, value: Any) -> None:
        if name != "message" or not hasattr(self, name):
            super().__setattr__(name, value)


class AnnuityModel:
    def __init__(self, release: Release) -> None:
        release.check_reference_prices()  # This also compiles all that a request needs.
        self.release = release

    def predict(self, model_input: Any, params: Any = None) -> pd.DataFrame | list[dict[str, Any]]:
        """A data frame for a data frame, and records for records or for a mapping of columns."""
        try:
            values = self.release.price(self._policies(model_input))
        except InputError as error:
            raise _Refusal(str(error), INVALID_PARAMETER_VALUE) from None
        for bound in ("lower", "upper"):  # JSON has no NaN.
            if values[bound].isna().any():
                values[bound] = values[bound].astype(object).where(values[bound].notna(), None)
        return (
            values.set_axis(model_input.index) if isinstance(model_input, pd.DataFrame) else values.to_dict("records")
        )

    def _policies(self, given: Any) -> pd.DataFrame:
        if isinstance(given, pd.DataFrame):
            for group, labels in self.release.forecast.hierarchy.keys.items():
                lost = _READ_AS_MISSING.intersection(labels)
                if lost and any(
                    given[column].isna().any() for column in given if str(column).lower() == str(group).lower()
                ):
                    raise InputError(
                        f"An empty {group} cannot be told from the {group} '{min(lost)}', which CSV loses. "
                        'Send JSON, with "" for none.'
                    )
            return given.reset_index(drop=True)
        if isinstance(given, dict):
            columns = _plain(given)
            return pd.DataFrame(columns if any(isinstance(value, list) for value in columns.values()) else [columns])
        if isinstance(given, list) and all(isinstance(policy, dict) for policy in given):
            return pd.DataFrame(map(_plain, given))
        raise InputError("Give the policies as a data frame, or as a list of records with named fields.")


def _plain(fields: dict[str, Any]) -> dict[str, Any]:
    """MLflow's server makes an array of every value."""
    return {name: value.tolist() if isinstance(value, np.ndarray) else value for name, value in fields.items()}


def _load_pyfunc(path: str) -> AnnuityModel:
    return AnnuityModel(read_release(LocalFileSystem(), path))
