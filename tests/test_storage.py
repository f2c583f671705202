import fsspec
import numpy as np
import pytest
import xarray as xr

from grouped_mortality.storage import read_arrays, write_arrays

ARRAYS = xr.Dataset(
    {
        "rate": (("series", "age"), [[0.1, np.nan], [np.inf, 0.0]]),
        "single": ("age", np.float32([1.5, 2.5])),
        "kept": ("age", [True, False]),
        "scalar": ((), 3.0),
        "note": ((), "Île"),
        "blank": ("series", ["", ""]),
    },
    {"series": ["東京", "01"], "level": ("series", ["a", "NA"]), "age": [60, 61], "unused": ("other", [1, 2, 3])},
    {"logit": 1, "method": "arima", "weights": [0.5, 0.25], "empty": ""},
)


@pytest.mark.parametrize("protocol", ["file", "memory"])
@pytest.mark.parametrize("arrays", [ARRAYS, ARRAYS[["single"]].isel(age=slice(0)), xr.Dataset()])
def test_arrays_are_read_as_xarray_reads_them(tmp_path, protocol, arrays):
    files, path = fsspec.filesystem(protocol), str(tmp_path / "arrays.nc")
    write_arrays(arrays, files, path)
    with files.open(path) as file:
        wanted = xr.load_dataset(file, engine="scipy")
    del wanted.attrs["format_version"]
    found = read_arrays(files, path)
    xr.testing.assert_identical(found, wanted)
    assert {name: own.dtype for name, own in found.variables.items()} == {
        name: own.dtype for name, own in wanted.variables.items()
    }
