"""The code of a registered model, which MLflow copies into it and runs in place of a pickle."""

from pathlib import Path
from typing import Any

import pandas as pd
from mlflow import MlflowException
from mlflow.models import set_model
from mlflow.pyfunc import PythonModel

from grouped_mortality.datasets.release_folder import read_release
from grouped_mortality.errors import InputError


class AnnuityModel(PythonModel):
    def load_context(self, context: Any) -> None:
        self.release = read_release(Path(context.artifacts["release"]))

    # Policies come as records. Under a signature of named columns MLflow drops any column that it does
    # not know, so a misspelt "deferral" would be priced as no deferral.
    def predict(self, context: Any, model_input: list[dict[str, Any]], params: Any = None) -> list[dict[str, Any]]:
        try:
            values = self.release.price(pd.DataFrame(model_input))
        except InputError as error:
            raise MlflowException.invalid_parameter_value(str(error)) from None
        return values.astype(object).where(values.notna(), None).to_dict("records")


set_model(AnnuityModel())
