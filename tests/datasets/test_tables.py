import numpy as np
import pandas as pd
import pytest
from kedro.io import DatasetError

from grouped_mortality.datasets import TableDataset, TableFolderDataset

TABLE = pd.DataFrame({"series": ["NA", "01", "1"] * 3, "year": np.arange(2000, 2003).repeat(3), "simulated": True})


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_a_table_that_is_written_in_pieces_reads_back_whole_with_its_names(tmp_path, suffix):
    dataset = TableDataset(filepath=str(tmp_path / f"new/table.{suffix}"))
    dataset.save(piece for _, piece in TABLE.groupby("year"))
    pd.testing.assert_frame_equal(dataset.load(), TABLE)


def test_a_folder_loses_its_earlier_tables_but_never_a_file_of_somebody_elses(tmp_path):
    dataset = TableFolderDataset(filepath=str(tmp_path))
    dataset.save({"a": TABLE})
    dataset.save({"b": TABLE})
    assert list(dataset.load()) == ["b"]
    (tmp_path / "mine.csv").write_text("x,y\n1,2\n")
    with pytest.raises(DatasetError, match=r"mine\.csv is no result"):
        dataset.save({"c": TABLE})
    assert sorted(path.name for path in tmp_path.iterdir()) == ["b.csv", "mine.csv"]


def test_a_csv_file_reads_as_the_one_that_pandas_writes(tmp_path):
    table = pd.DataFrame(
        {
            "series": ['a "b"', "c,d", "e\nf", None],
            "age": [60, 61, 62, 63],
            "whole": [1.0, -2.0, 0.0, 1e22],
            "price": [0.1 + 0.2, 1e-9, float("nan"), float("inf")],
            "simulated": False,
        }
    )
    TableDataset(filepath=str(tmp_path / "a.csv")).save(iter([table[:2], table[:0], table[2:]]))
    table.to_csv(tmp_path / "b.csv", index=False)
    ours, theirs = (pd.read_csv(tmp_path / name, float_precision="round_trip") for name in ("a.csv", "b.csv"))
    pd.testing.assert_frame_equal(ours, theirs, check_exact=True)
