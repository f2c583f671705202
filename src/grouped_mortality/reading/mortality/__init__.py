"""The steps from a file's rows to a population. `data.ingest` runs them in order."""
