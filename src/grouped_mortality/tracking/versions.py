"""MLflow's model registry, as the store of versions that the release rules work on."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from fsspec.implementations.local import LocalFileSystem
from mlflow import MlflowClient, MlflowException
from mlflow.artifacts import download_artifacts, list_artifacts

from grouped_mortality.errors import GroupedMortalityError
from grouped_mortality.release.folder import read_release
from grouped_mortality.release.gates import Review
from grouped_mortality.release.model import Release
from grouped_mortality.release.own_code import FirstFormatRelease
from grouped_mortality.release.reference import PRICES, reference_policies
from grouped_mortality.release.registry import Alias, Registry, ReleaseError
from grouped_mortality.tracking.packaging import RELEASE, package
from grouped_mortality.tracking.store import connect, experiment_id, is_missing

logger = logging.getLogger(__name__)
_FIRST_FORMAT = "artifacts/release"
"""Where format 1 kept the release within the model."""


@contextmanager
def open_registry(project: Path, name: str) -> Iterator[Registry]:
    with connect(project) as client:
        yield Registry(MlflowVersions(client, name))


class MlflowVersions:
    def __init__(self, client: MlflowClient, name: str) -> None:
        self.client, self.name = client, name

    def state(self) -> tuple[Mapping[str, str], Mapping[str, str]]:
        model = self._model()
        return ({alias: str(version) for alias, version in model.aliases.items()}, model.tags) if model else ({}, {})

    def versions(self) -> Mapping[str, Mapping[str, str]]:
        found = self.client.search_model_versions(f"name = '{self.name}'")
        return {str(one.version): one.tags for one in sorted(found, key=lambda one: int(one.version))}

    def add(self, release: Release, review: Review, tags: Mapping[str, str], run_id: str) -> str:
        """The files are a logged model in an experiment of their own, so deleting runs does not touch them."""
        if self._model() is None:
            self.client.create_registered_model(self.name, description="Values annuity policies, with 95% intervals.")
        experiment = experiment_id(
            self.client, f"{self.name} versions", "Holds the registered versions' files. Do not delete it."
        )
        model = self.client.create_logged_model(experiment, name=self.name.replace(".", "_"))
        with TemporaryDirectory() as scratch:
            self.client.log_model_artifacts(model.model_id, str(package(release, review, Path(scratch))))
        self.client.finalize_logged_model(model.model_id, "READY")
        created = self.client.create_model_version(
            self.name, f"models:/{model.model_id}", run_id, dict(tags), model_id=model.model_id
        )
        return str(created.version)

    def load(self, version: str) -> Release:
        """A version of format 1 gets its reference prices here, from its own code."""
        if danger := self.danger(version):
            logger.warning(danger)
        with self._downloaded(version) as model:
            release = self._read(model, version)
            if release.reference_prices is None:
                policies = reference_policies(release.population, release.basis.assumptions)
                release = replace(
                    release, reference_prices=policies.join(FirstFormatRelease(model).price(policies)[PRICES])
                )
            return release

    def check(self, version: str) -> None:
        """By today's code, which is compiled already, or else by the version's own."""
        from mlflow.pyfunc import load_model

        with self._downloaded(version) as model:
            try:
                self._read(model, version).check_reference_prices()
            except (GroupedMortalityError, KeyError, TypeError, ValueError):
                load_model(str(model))

    def danger(self, version: str) -> str | None:
        found = self.client.get_model_version(self.name, version)
        subject = f"Version {version} of {self.name}"
        if not list_artifacts(self._files(version), tracking_uri=self.client.tracking_uri):
            return f"{subject} has lost its files. Roll back, or restore them from a backup."
        if found.tags.get("format_version") != "1":
            return None
        deleted = self.client.get_run(str(found.run_id)).info.lifecycle_stage == "deleted"
        cure = "That run is deleted: restore it before `mlflow gc` runs" if deleted else "Do not delete that run"
        return f"{subject} keeps its files in the run {found.run_id}. {cure}."

    def set_alias(self, alias: Alias, version: str) -> None:
        self.client.set_registered_model_alias(self.name, alias, version)

    def set_tag(self, key: str, value: str | None, version: str | None = None) -> None:
        if version is not None:
            self.client.set_model_version_tag(self.name, version, key, value)
        elif value is None:
            self.client.delete_registered_model_tag(self.name, key)
        else:
            self.client.set_registered_model_tag(self.name, key, value)

    def _model(self) -> Any:
        try:
            return self.client.get_registered_model(self.name)
        except MlflowException as error:
            if is_missing(error):
                return None
            raise

    def _files(self, version: str) -> str:
        return self.client.get_model_version_download_uri(self.name, version)

    @contextmanager
    def _downloaded(self, version: str) -> Iterator[Path]:
        source = self._files(version)
        with TemporaryDirectory() as scratch:
            try:
                yield Path(download_artifacts(source, dst_path=scratch, tracking_uri=self.client.tracking_uri))
            except (
                GroupedMortalityError,
                MlflowException,
                ImportError,
                OSError,
                KeyError,
                TypeError,
                ValueError,
            ) as error:
                cause = self.danger(version) or "Restore its files from a backup, or roll back."
                raise ReleaseError(f"Version {version} of {self.name} cannot be opened: {error} {cause}") from None

    def _read(self, model: Path, version: str) -> Release:
        folder = model / (_FIRST_FORMAT if (model / _FIRST_FORMAT).is_dir() else RELEASE)
        return read_release(LocalFileSystem(), str(folder), version)
