"""A release as a self-contained MLflow model."""

import json
import logging
import shutil
from importlib.metadata import version
from pathlib import Path

from mlflow.pyfunc import save_model

from grouped_mortality.actuarial import sample_policies
from grouped_mortality.config.section import default_conf
from grouped_mortality.datasets.netcdf import FORMAT_VERSION
from grouped_mortality.datasets.release_folder import write_release
from grouped_mortality.release.model import Release

RELEASE = "artifacts/release"
"""Where the release's folder lies within the model."""
REQUIREMENTS = (
    *("mlflow", "joblib", "numba", "numpy", "pandas", "pyarrow", "pydantic", "pyyaml"),
    *("rich", "scipy", "threadpoolctl", "xarray"),
)

# MLflow advises against fields of any type, past every filter on warnings, but our own reader checks them.
logging.getLogger("py.warnings").addFilter(lambda record: "Any type hint is inferred" not in record.getMessage())


def package(release: Release, scratch: Path) -> Path:
    """Write the model within a scratch folder. It carries this package's code, so serving needs no checkout."""
    source = Path(__file__).resolve().parents[1]
    code = shutil.copytree(source, scratch / source.name, ignore=shutil.ignore_patterns("__pycache__", "conf"))
    shutil.copytree(default_conf() / "base", code / "conf" / "base")
    write_release(release, scratch / "release")
    example = sample_policies(release.forecast.hierarchy, release.forecast.ages, 3)
    save_model(
        str(scratch / "model"),
        python_model=str(source / "tracking" / "served_model.py"),
        artifacts={"release": str(scratch / "release")},
        code_paths=[str(code)],
        input_example=[
            {key: value for key, value in policy.items() if value not in (None, "")}
            for policy in json.loads(example.to_json(orient="records"))
        ],
        pip_requirements=[f"{name}=={version(name)}" for name in REQUIREMENTS],
        metadata={
            "format_version": FORMAT_VERSION,
            "data_fingerprint": release.population.fingerprint,
            "simulated": release.population.simulated,
            "valuation_year": int(release.forecast.years[0]),
            "discount": str(release.discount),
        },
    )
    return scratch / "model"
