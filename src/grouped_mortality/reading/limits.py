"""How large an input may be."""

from grouped_mortality.errors import InputError

LIMITS = {
    "bytes": 4_000_000_000,
    "files": 200_000,
    "rows": 60_000_000,
    "columns": 1_000,
    "grouping columns": 6,
    "bottom series": 50_000,
    "series": 200_000,
    "years": 500,
    "cells": 60_000_000,
}


def check_size(name: str, count: int, unit: str, cure: str = "Keep only the part that you need.") -> None:
    """Refuse more of a unit than `LIMITS` allows."""
    if count > LIMITS[unit]:
        raise InputError(f"{name}: {count:,} {unit} is past the limit of {LIMITS[unit]:,}. {cure}")
