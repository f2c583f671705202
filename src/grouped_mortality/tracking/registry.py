"""The MLflow model registry: staging a version, promoting it and rolling back."""

import getpass
import json
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal

import pandas as pd
from mlflow import MlflowClient
from mlflow.artifacts import download_artifacts

from grouped_mortality.datasets.netcdf import FORMAT_VERSION
from grouped_mortality.datasets.release_folder import read_release
from grouped_mortality.errors import GroupedMortalityError
from grouped_mortality.release.history import Event, in_effect, rollback_target, was_rolled_back
from grouped_mortality.release.model import Release
from grouped_mortality.tracking.packaging import RELEASE, package
from grouped_mortality.tracking.store import connect

_HISTORY = "history."


class ReleaseError(GroupedMortalityError):
    """A promotion or rollback is refused. Production is as it was."""


@contextmanager
def open_registry(project: Path, name: str) -> Iterator["Registry"]:
    with connect(project) as client:
        yield Registry(client, name)


class Registry:
    """One registered model. Production changes only by moving its alias, which is one atomic write."""

    def __init__(self, client: MlflowClient, name: str) -> None:
        self.client, self.name = client, name

    def alias(self, alias: Literal["staging", "production"]) -> str | None:
        """The version that an alias points to."""
        model = self._model()
        return str(model.aliases[alias]) if model and alias in model.aliases else None

    def load(self, version: str) -> Release:
        source = self.client.get_model_version(self.name, version).source
        with TemporaryDirectory() as scratch:
            try:
                folder = download_artifacts(
                    f"{source}/{RELEASE}", dst_path=scratch, tracking_uri=self.client.tracking_uri
                )
                return read_release(Path(folder), version)
            except (OSError, KeyError, TypeError, ValueError) as error:
                raise ReleaseError(f"Version {version} of {self.name} cannot be read whole: {error}") from error

    def stage(self, release: Release, gates: pd.DataFrame, run_id: str) -> str:
        """Register a release unless it is there already, record its gates, and give it the alias `staging`."""
        if self._model() is None:
            self.client.create_registered_model(self.name, description="Values annuity policies, with 95% intervals.")
        alike = self.client.search_model_versions(f"name = '{self.name}' and tags.identity = '{release.identity}'")
        same = next((found for found in alike if release.repeats(self.load(str(found.version)))), None)
        version = str(same.version) if same else self._register(release, run_id)
        failed = gates[~gates["passed"]]
        objections = [
            f"{gate.gate} is {gate.figure:.4g} and must be {gate.rule} {gate.threshold:g}"
            + (f" ({gate.where[:200]})" if isinstance(gate.where, str) and gate.where else "")
            for gate in failed.itertuples()
        ]
        against = gates["against"].iloc[0]
        before = _verdict(same) if same and "gates" in same.tags else {"failed": [], "failed_before": []}
        verdict = {
            "against": against if pd.notna(against) else None,
            "failed": objections,
            # Staging again under looser thresholds must not wipe out the record.
            "failed_before": [
                text for text in dict.fromkeys(before["failed_before"] + before["failed"]) if text not in objections
            ][-10:],
            "run_id": run_id,
        }
        self.client.set_model_version_tag(self.name, version, "gates", json.dumps(verdict, ensure_ascii=False))
        self.client.set_registered_model_alias(self.name, "staging", version)
        state = f"failed the gates {', '.join(failed['gate'])}" if objections else "passed its gates"
        return (
            f"Version {version} of {self.name}{' was already registered. It' if same else ''} is staged, and {state}."
        )

    def promote(self, override_reason: str | None = None) -> str:
        """Put the staged version into production, if nothing speaks against it or there is a reason to override."""
        staged, production = self.alias("staging"), self.alias("production")
        if staged is None:
            raise ReleaseError(f"No version of {self.name} is staged. Run `kedro run --env staging` first.")
        if staged == production:
            return f"Version {staged} of {self.name} is already in production."
        objections = "; ".join(self._objections(staged, production))
        reason = (override_reason or "").strip() or None
        if objections and reason is None:
            raise ReleaseError(
                f"Version {staged} of {self.name} is not promoted: {objections}. Production is unchanged. "
                "Mend the cause and run `kedro run --env staging` again, or give release.override_reason."
            )
        earlier = _verdict(self.client.get_model_version(self.name, staged))["failed_before"]
        on_record = "; ".join(filter(None, [objections, *(f"at an earlier staging {text}" for text in earlier)]))
        self._move("promote", staged, production, reason, on_record or None)
        return f"Version {staged} of {self.name} is now in production{', by override' if objections else ''}."

    def roll_back(self, reason: str | None = None) -> str:
        production = self.alias("production")
        target = rollback_target(self.history(), production) if production else None
        if target is None:
            raise ReleaseError(
                f"No version of {self.name} was in production before this one, so there is none to go back to."
            )
        self._move("rollback", target, production, reason, None)
        return f"Production is back on version {target} of {self.name}, from version {production}."

    def history(self) -> list[Event]:
        model = self._model()
        tags = sorted(model.tags.items()) if model else []
        return in_effect(
            [Event.from_json(text) for key, text in tags if key.startswith(_HISTORY)],
            self.alias("production"),
        )

    def versions(self) -> pd.DataFrame:
        """Every version with its data, its aliases and the verdict of its gates, oldest first."""
        aliases = {alias: self.alias(alias) for alias in ("production", "staging")}
        return pd.DataFrame(
            {
                "version": str(found.version),
                "aliases": " ".join(alias for alias, version in aliases.items() if version == str(found.version)),
                **{key: found.tags.get(key) for key in ("variant", "years", "data_fingerprint", "simulated")},
                "gates": "; ".join(_verdict(found)["failed"]) or "passed",
            }
            for found in sorted(
                self.client.search_model_versions(f"name = '{self.name}'"),
                key=lambda found: int(found.version),
            )
        )

    def _model(self) -> Any:
        found = self.client.search_registered_models(f"name = '{self.name}'")
        return self.client.get_registered_model(self.name) if found else None

    def _register(self, release: Release, run_id: str) -> str:
        with TemporaryDirectory() as scratch:
            self.client.log_artifacts(run_id, str(package(release, Path(scratch))), "model")
        years = release.population.years
        tags = {
            "identity": release.identity,
            "data_fingerprint": release.population.fingerprint,
            "years": f"{years[0]}-{years[-1]}",
            "variant": release.settings.recommended,
            "method": json.dumps(release.method),
            "simulated": str(release.population.simulated).lower(),
            "format_version": str(FORMAT_VERSION),
        }
        source = f"{self.client.get_run(run_id).info.artifact_uri}/model"
        return str(self.client.create_model_version(self.name, source, run_id, tags).version)

    def _objections(self, staged: str, production: str | None) -> Iterator[str]:
        verdict = _verdict(self.client.get_model_version(self.name, staged))
        yield from (f"the gate {failure}" for failure in verdict["failed"])
        if verdict["against"] != production:
            then, now = (
                f"version {version}" if version else "no version" for version in (verdict["against"], production)
            )
            yield f"it was gated against {then}, but {now} is in production now"
        if was_rolled_back(self.history(), staged):
            yield "it was rolled back before"

    def _move(
        self,
        action: Literal["promote", "rollback"],
        version: str,
        previous: str | None,
        reason: str | None,
        overridden: str | None,
    ) -> None:
        self.load(version)  # Production never points to a version that does not open.
        if self.alias("production") != previous:
            raise ReleaseError(
                f"Someone else has just changed the production version of {self.name}. Look, and try again."
            )
        event = Event(
            action,
            version,
            previous,
            datetime.now(UTC).isoformat(timespec="seconds"),
            _user(),
            reason,
            overridden,
        )
        self.client.set_registered_model_tag(self.name, f"{_HISTORY}{len(self.history()) + 1:06d}", event.to_json())
        self.client.set_registered_model_alias(self.name, "production", version)


def _verdict(version: Any) -> dict[str, Any]:
    return json.loads(
        version.tags.get("gates", '{"against": null, "failed": ["results are missing"], "failed_before": []}')
    )


def _user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # A container's user may have no name.
        return "unknown"
