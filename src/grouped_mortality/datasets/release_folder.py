"""What a registered model of format 1 imports, in a process that has imported today's package.

Such a model asks for this module by name, and would price with whatever it got. So it is handed its own code.
"""

from pathlib import Path

from grouped_mortality.release.own_code import FirstFormatRelease


def read_release(folder: Path) -> FirstFormatRelease:
    return FirstFormatRelease(folder.parents[1])
