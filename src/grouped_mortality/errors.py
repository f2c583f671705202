"""The errors that are meant for users: a run shows their message and no traceback."""

import difflib

from grouped_mortality.urls import without_credentials


class GroupedMortalityError(Exception):
    """The tool declines to go on. The message names the cause and the cure, and never a URL's credentials.

    Examples:
        It is the base class of every refusal, so one clause catches them all.

        >>> try:
        ...     gm.Discount.flat(3, "annual")
        ... except gm.GroupedMortalityError as error:
        ...     print(error)
        An interest rate of 3 means 300% a year. Write 3% as 0.03.
    """

    def __init__(self, message: str = "", *more: object) -> None:
        super().__init__(without_credentials(str(message)), *more)


class InputError(GroupedMortalityError, ValueError):
    """Data, policies or settings are broken or ambiguous.

    Examples:
        >>> gm.Discount.flat(0.03, "yearly")
        Traceback (most recent call last):
        grouped_mortality.errors.InputError: There is no compounding 'yearly'. Choose continuous or annual.
    """


def suggest(word: str, known: list[str]) -> str:
    """A sentence that offers the nearest known word, or lists them."""
    close = difflib.get_close_matches(word, known, n=1)
    return f"Did you mean '{close[0]}'?" if close else f"Choose from: {', '.join(known[:20])}."


def own_cause(error: BaseException | None) -> GroupedMortalityError | None:
    """Our own error behind one that wraps it, as Kedro does with those raised in a dataset."""
    while error is not None and not isinstance(error, GroupedMortalityError):
        error = error.__cause__
    return error
