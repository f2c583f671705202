"""A release prices with the code that it was made with, under a package name that no other code has."""

import atexit
import hashlib
import re
import shutil
import sys
import tempfile
from importlib import import_module
from pathlib import Path

import pandas as pd

from grouped_mortality.errors import InputError

PACKAGE = "grouped_mortality"


def copy_code(source: Path, folder: Path) -> Path:
    """Copy a package into a folder, named after its content. Two versions' code can then share one process."""
    files = sorted(
        path for path in source.rglob("*") if path.is_file() and "__pycache__" not in path.relative_to(source).parts
    )
    digest = hashlib.sha256()
    for path in files:
        digest.update(path.relative_to(source).as_posix().encode() + hashlib.sha256(path.read_bytes()).digest())
    target = folder / f"{PACKAGE}_{digest.hexdigest()[:12]}"
    for path in files:
        copy, content = target / path.relative_to(source), path.read_bytes()
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_bytes(
            re.sub(rf"\b{PACKAGE}\b".encode(), target.name.encode(), content) if path.suffix == ".py" else content
        )
    return target


class FirstFormatRelease:
    """A registered model of format 1, whose code still has the package's plain name, on a renamed copy of that code."""

    def __init__(self, model: Path) -> None:
        scratch = Path(tempfile.mkdtemp())
        atexit.register(shutil.rmtree, scratch, ignore_errors=True)
        name = copy_code(model / "code" / PACKAGE, scratch).name
        sys.path.append(str(scratch))
        self._release = import_module(f"{name}.datasets.release_folder").read_release(model / "artifacts" / "release")
        self._refusal = import_module(f"{name}.errors").InputError

    def price(self, policies: pd.DataFrame) -> pd.DataFrame:
        try:
            return self._release.price(policies)
        except self._refusal as error:
            raise InputError(str(error)) from None
