"""Settings of the reporting pipeline."""

from typing import Annotated

from pydantic import BeforeValidator, PositiveInt

from grouped_mortality.parameters.section import Section

# A series' name may hold spaces, so one value on the command line is one name.
_OneOrMany = BeforeValidator(lambda value: [value] if isinstance(value, str | int) else value or [])


class ReportSettings(Section):
    key = "report"

    max_series: PositiveInt
    always_show: Annotated[tuple[str, ...], _OneOrMany]
    forecast_years: PositiveInt
    paper_tables: bool
