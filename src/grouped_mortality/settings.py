"""Kedro's settings for this project. Those for users are in conf/."""

from grouped_mortality.running import hooks
from grouped_mortality.running.session import ProjectSession

HOOKS = (hooks.HOOKS,)
SESSION_CLASS = ProjectSession
DISABLE_HOOKS_FOR_PLUGINS = ("kedro-telemetry",)
CONFIG_LOADER_ARGS = {
    "base_env": "base",
    "default_run_env": "local",
    "merge_strategy": {"parameters": "soft"},
}
