"""Progress of long steps: a bar on a terminal, a few log lines elsewhere."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import rich
from rich.progress import MofNCompleteColumn, Progress

logger = logging.getLogger(__name__)
SECONDS_BETWEEN_LINES = 10


@contextmanager
def progress(label: str) -> Iterator[Callable[[int, int], None]]:
    """Yields a function to call with the steps done and the steps in all."""
    shown = time.monotonic()

    def log(done: int, total: int) -> None:
        nonlocal shown
        if done == total or time.monotonic() - shown > SECONDS_BETWEEN_LINES:
            shown = time.monotonic()
            logger.info("%s: %d of %d", label, done, total)

    if not rich.get_console().is_terminal:
        yield log
        return
    with Progress(*Progress.get_default_columns(), MofNCompleteColumn()) as bars:
        bar = bars.add_task(label, total=None)
        yield lambda done, total: bars.update(bar, completed=done, total=total)
