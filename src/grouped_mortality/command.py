"""The `grouped-mortality` command, which works in any folder, with or without a checkout.

Each command imports what it needs itself, so that `--help` answers at once.
"""

import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import click

from grouped_mortality.errors import GroupedMortalityError

if TYPE_CHECKING:
    from grouped_mortality.project.session import ProjectSession
    from grouped_mortality.release.registry import Registry

ENVIRONMENTS = ("base", "japan", "shelf", "staging", "production")
model_option = click.option("--model", help="The registered model's name, if not release.model_name of conf.")


@click.group()
@click.version_option(package_name="grouped-mortality")
def main() -> None:
    """Forecast mortality across a grouped population, and price annuities from it."""


@main.command(context_settings={"ignore_unknown_options": True}, add_help_option=False)
@click.argument("options", nargs=-1, type=click.UNPROCESSED)
def run(options: tuple[str, ...]) -> None:
    """Do what `kedro run` does, with its options. Uses ./conf if there is one."""
    from kedro.framework.cli.project import run as kedro_run

    kedro_run.main(["--conf-source", _configure(), *options], prog_name="grouped-mortality run")


@main.command()
@click.option("--env", "-e", help="As in the run that is to be logged.")
@click.option("--params", default="", help="As in that run.")
@click.pass_context
def log(context: click.Context, env: str | None, params: str) -> None:
    """Log the latest run's stored results to MLflow again, and stage its candidate if that did not happen."""
    from kedro.framework.cli.utils import _split_params

    _session(env, _split_params(context, context.command.params[1], params)).log_again()


@main.command()
def init() -> None:
    """Write an editable copy of the default configuration to ./conf."""
    from grouped_mortality.parameters.section import default_conf

    target = Path("conf")
    if target.exists():
        raise click.ClickException(f"{target.resolve()} exists already. Move it away to get a fresh copy.")
    for name in ENVIRONMENTS:
        shutil.copytree(default_conf() / name, target / name)
    (target / "local").mkdir()
    (target / "local" / ".gitkeep").touch()
    click.echo(
        f"Wrote {target.resolve()}. Set data.path in conf/base/parameters_ingestion.yml, then `grouped-mortality run`."
    )


@main.command()
@click.option("--port", default=5000, show_default=True)
def ui(port: int) -> None:
    """Open the MLflow UI on the latest run's variants."""
    from grouped_mortality.tracking.ui import show

    with _plain_errors():
        sys.exit(show(_project(), port))


@main.command()
@model_option
@click.option("--reason", help="Recorded in the history.")
def rollback(model: str | None, reason: str | None) -> None:
    """Put the release before the current one back into production."""
    with _registry(model) as registry:
        click.echo(registry.roll_back(reason))


@main.command()
@model_option
def history(model: str | None) -> None:
    """List the registered versions, and every promotion, rollback and move of the alias from outside."""
    import pandas as pd

    with _registry(model) as registry:
        tables = {"Versions": registry.versions(), "Releases": pd.DataFrame(map(asdict, registry.history()))}
        warnings = registry.warnings()
    for title, table in tables.items():
        click.echo(f"{title}:\n{'none' if table.empty else table.fillna('-').to_string(index=False)}\n")
    for warning in warnings:
        click.echo(f"Warning: {warning}")


def _project() -> Path:
    from kedro.utils import find_kedro_project

    return find_kedro_project(Path.cwd()) or Path.cwd()


def _configure() -> str:
    """Point Kedro at this package, and give the configuration to use."""
    from kedro.framework.project import configure_project

    from grouped_mortality.parameters.section import default_conf

    configure_project("grouped_mortality")
    own = _project() / "conf"
    return str(own if (own / "base").is_dir() else default_conf())


def _session(env: str | None, params: dict[str, Any] | None) -> "ProjectSession":
    from grouped_mortality.project.session import ProjectSession

    return cast(ProjectSession, ProjectSession.create(conf_source=_configure(), env=env, runtime_params=params))


@contextmanager
def _registry(model: str | None) -> Iterator["Registry"]:
    from grouped_mortality.tracking.versions import open_registry

    with _plain_errors():
        settings = _session("production", {"release": {"model_name": model}} if model else None).checked_settings()
        with open_registry(_project(), settings.release.model_name) as registry:
            yield registry


@contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        yield
    except GroupedMortalityError as error:
        raise click.ClickException(str(error)) from None
