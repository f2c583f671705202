"""One tolerant reader for every table that users bring: deaths, policies and yield curves."""

from grouped_mortality.population.labels import SEX_HEADERS, header_key, normalise_sex
from grouped_mortality.reading.tables.reader import TableFile, as_table, read_table
from grouped_mortality.reading.tables.table import Table

__all__ = ["SEX_HEADERS", "Table", "TableFile", "as_table", "header_key", "normalise_sex", "read_table"]
