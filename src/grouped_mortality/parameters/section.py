"""The base of every group of settings: defaults from the package's conf, and refusals in plain words."""

import copy
from functools import cache
from pathlib import Path
from typing import Any, ClassVar, Self

import yaml
from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, model_validator
from pydantic_core import ErrorDetails

from grouped_mortality.errors import InputError, suggest
from grouped_mortality.urls import without_credentials


def default_conf() -> Path:
    """The package's own conf folder. A project's conf/ starts as a copy of it, and editing that changes no default."""
    return Path(__file__).resolve().parents[1] / "conf"


@cache
def default_parameters() -> dict[str, Any]:
    parameters: dict[str, Any] = {}
    for path in sorted((default_conf() / "base").glob("parameters*.yml")):
        parameters |= yaml.safe_load(path.read_text(encoding="utf-8"))
    return parameters


@cache
def shipped_variants() -> dict[str, dict[str, Any]]:
    """The variants of all the package's environments, by name."""
    files = sorted(default_conf().glob("*/parameters_variants.yml"))
    listed = (yaml.safe_load(path.read_text(encoding="utf-8"))["variants"] for path in files)
    return {name: choices for variants in listed for name, choices in variants.items() if choices}


def _listed(value: Any) -> Any:
    """A comma ends a value on Kedro's command line, so a list may also be one value, or words with spaces."""
    if isinstance(value, str):
        return value.split()
    return [value] if isinstance(value, int) else value or []


Listed = BeforeValidator(_listed)


def _without_credentials(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_credentials(inner) for key, inner in value.items()}
    return without_credentials(value) if isinstance(value, str) else value


class _UnknownKeyError(ValueError):
    def __init__(self, key: Any, known: list[str]) -> None:
        super().__init__(f"there is no key '{key}'. {suggest(str(key), known)}")
        self.key = key


def _drop(values: Any, place: tuple[Any, ...]) -> bool:
    """Delete the deepest entry of nested dictionaries that lies on the way to a place, if there is one."""
    if not place or not isinstance(values, dict) or place[0] not in values:
        return False
    if not _drop(values[place[0]], place[1:]):
        del values[place[0]]
    return True


class Section(BaseModel):
    """A frozen group of settings. Keys that are left out come from `key` in conf/base."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)

    key: ClassVar[str | None] = None
    """Dotted place in the parameter files; "" for their top, None for a section with no defaults there."""

    @classmethod
    def of(cls, /, **values: Any) -> Self:
        """Checked settings, or an InputError that names every fault."""
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            # A wrong default shows in everything that inherits it, so each fault is told once.
            faults = {(fault["loc"][-1:], fault["msg"]): fault for fault in reversed(error.errors())}
            raise InputError("\n".join(map(cls._explain, reversed(faults.values())))) from None

    @classmethod
    def of_known(cls, values: dict[str, Any]) -> Self:
        """From what another release stored. A key or a value that is not known today gives way to the default."""
        values = copy.deepcopy(values)
        while True:
            try:
                return cls.model_validate(values)
            except ValidationError as error:
                fault = error.errors()[0]
                place, cause = fault["loc"], fault.get("ctx", {}).get("error")
                if not _drop(values, (*place, cause.key) if isinstance(cause, _UnknownKeyError) else place):
                    return cls.of(**values)

    def to_json(self) -> str:
        """Without the credentials of any URL."""
        return without_credentials(self.model_dump_json(indent=2))

    def __getitem__(self, name: str) -> Any:
        """Programs index Kedro's parameters as they would nested dictionaries."""
        return self.model_dump()[name]

    def flat(self) -> dict[str, Any]:
        """Every setting by its dotted name, as JSON values, and without the credentials of any URL."""
        values: dict[str, Any] = {}
        for name, value in self.model_dump(mode="json").items():
            if isinstance(section := getattr(self, name), Section):
                values |= {f"{name}.{key}": inner for key, inner in section.flat().items()}
            else:
                values[name] = _without_credentials(value)
        return values

    @model_validator(mode="before")
    @classmethod
    def _fill_defaults(cls, values: Any) -> Any:
        if not isinstance(values, dict):
            return values
        for name in values:
            if name not in cls.model_fields:
                raise _UnknownKeyError(name, list(cls.model_fields))
        if cls.key is None:
            return values
        defaults = default_parameters()
        for part in filter(None, cls.key.split(".")):
            defaults = defaults[part]
        known = {name: defaults[name] for name in cls.model_fields if name in defaults}
        return cls._complete(copy.deepcopy(known) | values)

    @classmethod
    def _complete(cls, values: dict[str, Any]) -> dict[str, Any]:
        """Where a section fills in more than the defaults."""
        return values

    @classmethod
    def _explain(cls, fault: ErrorDetails) -> str:
        place = ".".join(str(part) for part in (cls.key, *fault["loc"]) if part not in (None, ""))
        subject = f"Setting {place}" if place else "Settings"
        if fault["type"] == "value_error":
            return f"{subject}: {fault['ctx']['error']}"
        if fault["type"] == "missing":
            return f"{subject} is missing. Give it a value."
        return f"{subject}: {fault['input']!r} is not allowed. {fault['msg']}."
