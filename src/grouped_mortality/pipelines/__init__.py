"""Kedro pipelines. They only wire the library together, and meet only in the data catalog."""
