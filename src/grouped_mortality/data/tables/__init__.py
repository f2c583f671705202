"""One tolerant reader for every table that users bring: deaths, policies and yield curves."""

from grouped_mortality.data.tables.reader import read_table
from grouped_mortality.data.tables.table import Table
from grouped_mortality.data.tables.words import SEX_HEADERS, header_key, normalise_sex

__all__ = ["SEX_HEADERS", "Table", "header_key", "normalise_sex", "read_table"]
