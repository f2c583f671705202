"""Settings of the reporting pipeline."""

from grouped_mortality.config.section import Section


class ReportSettings(Section):
    key = "report"

    paper_tables: bool
