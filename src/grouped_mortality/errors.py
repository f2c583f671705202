"""The errors that are meant for users: a run shows their message and no traceback."""


class GroupedMortalityError(Exception):
    """The tool declines to go on. The message names the cause and the cure."""


class InputError(GroupedMortalityError, ValueError):
    """Data, policies or settings are broken or ambiguous."""
