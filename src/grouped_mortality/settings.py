"""Kedro's settings for this project. Those for users are in conf/."""

from grouped_mortality.project import hooks
from grouped_mortality.project.catalog import ProjectCatalog
from grouped_mortality.project.config_loader import ProjectConfigLoader
from grouped_mortality.project.context import ProjectContext
from grouped_mortality.project.session import ProjectSession

HOOKS = (hooks.HOOKS,)
SESSION_CLASS = ProjectSession
CONTEXT_CLASS = ProjectContext
DATA_CATALOG_CLASS = ProjectCatalog
DISABLE_HOOKS_FOR_PLUGINS = ("kedro-telemetry",)
CONFIG_LOADER_CLASS = ProjectConfigLoader
CONFIG_LOADER_ARGS = {
    "base_env": "base",
    "default_run_env": "local",
    "merge_strategy": {"parameters": "soft"},
}
