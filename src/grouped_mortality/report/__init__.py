"""The HTML report, the workbook and the paper's tables, made from a run's results."""
