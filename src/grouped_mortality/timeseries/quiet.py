"""Silence for the warnings of other libraries' optimisers."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

_LOCK = threading.Lock()


@contextmanager
def quietly() -> Iterator[None]:
    """Ignore warnings: a fit that stops short of its optimum is still a model, and its AICc judges it.

    Warning filters belong to the whole process, so threads take turns. These fits hold the GIL anyway.
    """
    with _LOCK, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield
