import nbformat
from nbclient import NotebookClient

from tests.kedro_runs import BY_SEX, ROOT, TINY, run, small_table, store


def last_output(name):
    notebook = nbformat.read(ROOT / "notebooks" / name, as_version=4)
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": ROOT / "notebooks"}}).execute()
    return notebook.cells[-1].outputs[-1]["data"]["text/plain"]


def test_the_library_notebook_ends_with_a_books_value():
    assert "best_estimate" in last_output("from_table_to_price.ipynb")


def test_the_pension_notebook_ends_with_a_schemes_capital():
    assert "one year" in last_output("value_a_pension_scheme.ipynb")


def test_the_exploring_notebook_finds_a_finished_runs_variants_in_mlflow(tmp_path, monkeypatch):
    run(tmp_path, TINY | {"data.path": small_table(tmp_path / "deaths.csv", sizes=BY_SEX)})
    monkeypatch.setenv("OUTPUT_DIR", str(tmp_path / "out"))
    monkeypatch.setenv("MLFLOW_TRACKING_URI", store(tmp_path))
    assert "functional_bottom_up" in last_output("explore_a_run.ipynb")
