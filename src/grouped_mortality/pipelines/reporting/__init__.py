"""The report, the workbook, the paper's tables and the run's summary."""
