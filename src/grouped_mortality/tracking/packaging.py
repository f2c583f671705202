"""A release as a self-contained MLflow model."""

import json
from importlib.metadata import version
from pathlib import Path

from fsspec.implementations.local import LocalFileSystem
from mlflow.models import ModelSignature
from mlflow.pyfunc import save_model
from mlflow.types import ColSpec, Schema

from grouped_mortality.actuarial.basis.exports import describe_basis
from grouped_mortality.release.folder import write_release
from grouped_mortality.release.gates import Review
from grouped_mortality.release.model import Release
from grouped_mortality.release.own_code import copy_code
from grouped_mortality.release.reference import reference_policies
from grouped_mortality.storage import FORMAT_VERSION

RELEASE = "data/release"
"""Where the release's folder lies within the model."""
REQUIREMENTS = (
    *("mlflow", "fsspec", "joblib", "numba", "numpy", "pandas", "pyarrow", "pydantic", "pyyaml"),
    *("rich", "scipy", "threadpoolctl", "xarray"),
)
_REPLY = {
    **dict.fromkeys(("id", "level", "series"), "string"),
    **dict.fromkeys(("value", "lower", "upper"), "double"),
    **{"valuation_year": "long", "valuation_date": "string"},
}


def package(release: Release, review: Review, scratch: Path) -> Path:
    """Write the model within a scratch folder. It carries this package's code, so serving needs no checkout."""
    code, model = copy_code(Path(__file__).resolve().parents[1], scratch), scratch / "model"
    write_release(release, LocalFileSystem(), str(scratch / "release"))
    example = reference_policies(release.population, release.basis.assumptions).tail(3).dropna(axis=1)
    reply = _REPLY | dict.fromkeys(release.population.marks, "boolean")
    save_model(
        str(model),
        loader_module=f"{code.name}.tracking.served_model",
        data_path=str(scratch / "release"),
        code_paths=[str(code)],
        # It names no inputs, since MLflow would then drop a misspelt "deferral" and price as if there were none.
        signature=ModelSignature(outputs=Schema([ColSpec(kind, name) for name, kind in reply.items()])),
        input_example=example,
        pip_requirements=[f"{name}=={version(name)}" for name in REQUIREMENTS],
        metadata={
            "format_version": FORMAT_VERSION,
            "data_fingerprint": release.population.fingerprint,
            **release.population.marks,
            "valuation_year": release.basis.year,
            "basis": describe_basis(release.basis),
            "discount": str(release.discount),
        },
    )
    tables = {
        name: json.loads(table.to_json(orient="records"))
        for name, table in review.items()
        if name in ("gates", "backtests")
    }
    (model / "review.json").write_text(json.dumps(tables, indent=1), encoding="utf-8")
    return model
