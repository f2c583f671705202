import gc
import os

import pytest
from hypothesis import settings

os.environ["MLFLOW_DISABLE_TELEMETRY"] = "true"
os.environ["KEDRO_DISABLE_TELEMETRY"] = "true"
os.environ.pop("MLFLOW_TRACKING_URI", None)

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

SHARED_FIXTURES = ("project", "report")
"""Folders whose tests share whole runs, and so go to one worker."""
LONGEST_FIRST = ("project", "report", "release", "tracking", "test_release_0_1_0.py", "pipelines", "test_parallel.py")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    def room(item):
        return item.path.relative_to(config.rootpath / "tests").parts[0]

    for item in items:
        item.add_marker(pytest.mark.xdist_group(room(item) if room(item) in SHARED_FIXTURES else item.path.stem))
    items.sort(key=lambda item: LONGEST_FIRST.index(room(item)) if room(item) in LONGEST_FIRST else len(LONGEST_FIRST))
    gc.freeze()  # The libraries' objects would be searched again at every collection.
