"""Top-level parameters that are not ours: a team's own pass, and a misspelling of ours does not."""

import difflib
import logging
from typing import Any

from kedro.framework.project import pipelines

from grouped_mortality.errors import InputError
from grouped_mortality.parameters.run import Settings
from grouped_mortality.parameters.section import default_parameters

logger = logging.getLogger(__name__)
LIKENESS = 0.82
"""Of difflib. It takes `outputdir` and `varient` for misspellings, but not `dataset` or `reporting`."""
_SECTIONS = ("pricing", "variant_defaults", "data", "backtest", "intervals")


def check_foreign_keys(foreign: dict[Any, Any]) -> None:
    """A key that some node takes as `params:` is the team's own, however it is spelt."""
    ours = list(Settings.model_fields)
    for key in map(str, foreign):
        alike = difflib.get_close_matches(key.lower(), ours, 1, LIKENESS)
        alike += [name for name in ours if sorted(name) == sorted(key.lower())]
        homes = [section for section in _SECTIONS if key in default_parameters()[section]]
        if not (alike or homes) or key in _taken_by_nodes():
            continue
        if alike:
            raise InputError(
                f"Settings: there is no key '{key}'. Did you mean '{alike[0]}'? If it is your own, rename it."
            )
        logger.warning("The top-level parameter '%s' has NO effect. Did you mean '%s.%s'?", key, homes[0], key)


def _taken_by_nodes() -> set[str]:
    inputs = {name for pipeline in pipelines.values() for name in pipeline.inputs()}
    return {name.removeprefix("params:").partition(".")[0] for name in inputs if name.startswith("params:")}
