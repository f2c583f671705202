"""The rules of staging, promotion and rollback. `VersionStore` is all that they need of a model registry."""

import json
from collections.abc import Iterator, Mapping
from typing import Any, Literal, Protocol

import pandas as pd

from grouped_mortality.actuarial.basis.exports import describe_basis
from grouped_mortality.errors import GroupedMortalityError
from grouped_mortality.release.gates import Review
from grouped_mortality.release.history import Event, rollback_target, unrecorded, withdrawal
from grouped_mortality.release.model import Release
from grouped_mortality.storage import FORMAT_VERSION

Alias = Literal["staging", "production"]
_HISTORY, _INTENDED = "history.", "intended_move"


class ReleaseError(GroupedMortalityError):
    """A promotion or rollback is refused, or a version cannot be read. Production is as it was."""


class VersionStore(Protocol):
    """The versions of one registered model."""

    name: str

    def state(self) -> tuple[Mapping[str, str], Mapping[str, str]]:
        """The model's aliases and its tags, as of one moment."""

    def versions(self) -> Mapping[str, Mapping[str, str]]:
        """Each version's tags, oldest first."""

    def add(self, release: Release, review: Review, tags: Mapping[str, str], run_id: str) -> str:
        """Store a release's files, and then make a version of them."""

    def load(self, version: str) -> Release: ...

    def check(self, version: str) -> None:
        """Raise a ReleaseError unless the version opens and gives its reference prices."""

    def danger(self, version: str) -> str | None:
        """What threatens the version's files, if anything does."""

    def set_alias(self, alias: Alias, version: str) -> None: ...

    def set_tag(self, key: str, value: str | None, version: str | None = None) -> None:
        """Of the model, or of one version. None deletes a tag of the model."""


class Registry:
    """One registered model. Production changes only by moving its alias, which is one atomic write."""

    def __init__(self, store: VersionStore) -> None:
        self.store, self.name = store, store.name

    def alias(self, alias: Alias) -> str | None:
        """The version that an alias points to."""
        return self.store.state()[0].get(alias)

    def load(self, version: str) -> Release:
        return self.store.load(version)

    def stage(self, release: Release, review: Review, run_id: str) -> str:
        """Register a release unless it is there already, record its gates, and only then move the alias `staging`."""
        gates = review["gates"]
        if gates["candidate"].iloc[0] != release.price_digest:
            raise ReleaseError("The stored review is of another candidate. Run `kedro run --env staging` again.")
        release.check_reference_prices()  # The code that is to be packaged may not be the code that made them.
        self.history()
        versions = self.store.versions()
        alike = (version for version, tags in versions.items() if tags.get("identity") == release.identity)
        same = next((version for version in alike if self._repeats(release, version)), None)
        version = same or self.store.add(release, review, _tags(release), run_id)
        failed = gates[~gates["passed"]]
        objections = [
            f"{gate.gate} is {gate.figure:.4g} and must be {gate.rule} {gate.threshold:g}"
            + (f" ({gate.where[:200]})" if isinstance(gate.where, str) and gate.where else "")
            for gate in failed.itertuples()
        ]
        against = gates["against"].iloc[0]
        before = _verdict(versions[same]) if same and "gates" in versions[same] else {"failed": [], "failed_before": []}
        verdict = {
            "against": str(int(float(against))) if pd.notna(against) else None,
            "failed": objections,
            # Staging again under looser thresholds must not wipe out the record.
            "failed_before": [
                text for text in dict.fromkeys(before["failed_before"] + before["failed"]) if text not in objections
            ][-10:],
            "run_id": run_id,
        }
        self.store.set_tag("gates", json.dumps(verdict, ensure_ascii=False), version)
        self.store.set_alias("staging", version)
        state = f"failed the gates {', '.join(failed['gate'])}" if objections else "passed its gates"
        return (
            f"Version {version} of {self.name}{' was already registered. It' if same else ''} is staged, and {state}."
        )

    def promote(self, override_reason: str | None = None) -> str:
        """Put the staged version into production, if nothing speaks against it or there is a reason to override."""
        events, staged = self.history(), self.alias("staging")
        production = events[-1].version if events else None
        if staged is None:
            raise ReleaseError(f"No version of {self.name} is staged. Run `kedro run --env staging` first.")
        if staged == production:
            return f"Version {staged} of {self.name} is already in production."
        verdict = _verdict(self.store.versions()[staged])
        objections = "; ".join(_objections(verdict, production, withdrawal(events, staged)))
        reason = (override_reason or "").strip() or None
        if objections and reason is None:
            raise ReleaseError(
                f"Version {staged} of {self.name} is not promoted: {objections}. Production is unchanged. "
                "Mend the cause and run `kedro run --env staging` again, or give release.override_reason."
            )
        earlier = (f"at an earlier staging {text}" for text in verdict["failed_before"])
        on_record = "; ".join(filter(None, [objections, *earlier])) or None
        self._move(Event("promote", staged, production, reason=reason, overridden=on_record))
        return f"Version {staged} of {self.name} is now in production{', by override' if objections else ''}."

    def roll_back(self, reason: str | None = None) -> str:
        events = self.history()
        production = events[-1].version if events else None
        target = rollback_target(events, production) if production else None
        if target is None:
            raise ReleaseError(
                f"No version of {self.name} was in production before this one, so there is none to go back to."
            )
        self._move(Event("rollback", target, production, reason=reason))
        return f"Production is back on version {target} of {self.name}, from version {production}."

    def history(self) -> list[Event]:
        """Every change of production. One that was not on record yet is added first."""
        aliases, tags = self.store.state()
        events = [Event.from_json(text) for key, text in sorted(tags.items()) if key.startswith(_HISTORY)]
        intended = Event.from_json(tags[_INTENDED]) if _INTENDED in tags else None
        if event := unrecorded(events, intended, aliases.get("production")):
            last = max((int(key.removeprefix(_HISTORY)) for key in tags if key.startswith(_HISTORY)), default=0)
            self.store.set_tag(f"{_HISTORY}{last + 1:06d}", event.to_json())
            if intended:
                self.store.set_tag(_INTENDED, None)
            events.append(event)
        return events

    def versions(self) -> pd.DataFrame:
        """Every version with its data, its aliases and the verdict of its gates, oldest first."""
        aliases = self.store.state()[0]
        return pd.DataFrame(
            {
                "version": version,
                "aliases": " ".join(alias for alias in ("production", "staging") if aliases.get(alias) == version),
                **{key: tags.get(key) for key in ("variant", "years", "data_fingerprint", "simulated")},
                "gates": "; ".join(_verdict(tags)["failed"]) or "passed",
            }
            for version, tags in self.store.versions().items()
        )

    def warnings(self) -> list[str]:
        """Of versions whose files are lost or in danger."""
        return [danger for version in self.store.versions() if (danger := self.store.danger(version))]

    def _repeats(self, release: Release, version: str) -> bool:
        try:
            return release.repeats(self.load(version))
        except ReleaseError:  # Its files are lost, so the same release is registered afresh.
            return False

    def _move(self, event: Event) -> None:
        """Say what is intended, move the alias, and let `history` record it. A kill in between loses nothing."""
        assert event.version is not None
        self.store.check(event.version)
        if self.alias("production") != event.previous:
            raise ReleaseError(
                f"Someone else has just changed the production version of {self.name}. Look, and try again."
            )
        self.store.set_tag(_INTENDED, event.to_json())
        self.store.set_alias("production", event.version)
        self.history()


def _tags(release: Release) -> dict[str, str]:
    years = release.population.years
    return {
        "identity": release.identity,
        "data_fingerprint": release.population.fingerprint,
        "years": f"{years[0]}-{years[-1]}",
        "variant": release.settings.recommended,
        "method": json.dumps(release.method),
        "basis": json.dumps(describe_basis(release.basis)),
        **{mark: str(value).lower() for mark, value in release.population.marks.items()},
        "format_version": str(FORMAT_VERSION),
    }


def _verdict(tags: Mapping[str, str]) -> dict[str, Any]:
    return json.loads(tags.get("gates", '{"against": null, "failed": ["results are missing"], "failed_before": []}'))


def _objections(verdict: dict[str, Any], production: str | None, withdrawn: str | None) -> Iterator[str]:
    yield from (f"the gate {failure}" for failure in verdict["failed"])
    if verdict["against"] != production:
        then, now = (f"version {version}" if version else "no version" for version in (verdict["against"], production))
        yield f"it was gated against {then}, but {now} is in production now"
    if withdrawn:
        yield withdrawn
