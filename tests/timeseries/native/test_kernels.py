import subprocess
import sys

from grouped_mortality.timeseries import forecast_many

COUNT_CACHE_HITS = """
import sys
from grouped_mortality.timeseries import forecast_many
assert not {"statsmodels", "pmdarima"} & set(sys.modules)
forecast_many([[1.0, 3.0, 2.0]], None, 2)
from grouped_mortality.timeseries.native.kernels import forecast_rows
print(forecast_rows.stats.cache_hits.total(), forecast_rows.stats.cache_misses.total())
"""


def test_a_new_process_imports_lazily_and_loads_the_compiled_kernel_from_disk():
    forecast_many([[1.0, 3.0, 2.0]], None, 2)
    result = subprocess.run([sys.executable, "-c", COUNT_CACHE_HITS], capture_output=True, text=True)
    assert result.stdout.split() == ["1", "0"], result.stderr
