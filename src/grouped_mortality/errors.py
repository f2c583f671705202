"""The errors that are meant for users: a run shows their message and no traceback."""

import difflib

from grouped_mortality.urls import without_credentials


class GroupedMortalityError(Exception):
    """The tool declines to go on. The message names the cause and the cure, and never a URL's credentials."""

    def __init__(self, message: str = "", *more: object) -> None:
        super().__init__(without_credentials(str(message)), *more)


class InputError(GroupedMortalityError, ValueError):
    """Data, policies or settings are broken or ambiguous."""


def suggest(word: str, known: list[str]) -> str:
    """A sentence that offers the nearest known word, or lists them."""
    close = difflib.get_close_matches(word, known, n=1)
    return f"Did you mean '{close[0]}'?" if close else f"Choose from: {', '.join(known[:20])}."


def own_cause(error: BaseException | None) -> GroupedMortalityError | None:
    """Our own error behind one that wraps it, as Kedro does with those raised in a dataset."""
    while error is not None and not isinstance(error, GroupedMortalityError):
        error = error.__cause__
    return error
