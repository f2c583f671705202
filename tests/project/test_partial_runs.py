"""Any slice of the graph runs, also as a scheduler runs it."""

import multiprocessing
import os

import pytest
from kedro.framework.project import configure_project, pipelines
from kedro.framework.session import KedroSession
from omegaconf import OmegaConf

from grouped_mortality.parameters.section import default_conf
from grouped_mortality.project.provenance import Graph
from tests.kedro_runs import ROOT, assert_same_tables, children_of, parent_runs, read, run, store

PIPELINES = "ingestion smoothing base_modelling s_matrix reconciliation evaluation annuity_pricing reporting"


def test_a_fresh_folder_takes_a_run_to_any_node_or_output_and_goes_on_from_there(finished, plain, tmp_path):
    params = finished[1]
    run(tmp_path, params, to_nodes=["fit_models"])
    results = run(tmp_path, params | {"output_dir": tmp_path / "other"}, to_outputs=["annuity_prices"]).parents[1]
    assert read(results / "other/08_reporting/annuity_prices.csv").equals(read(plain / "annuity_prices.csv"))
    assert (tmp_path / "out/06_models/base_forecasts").is_dir()


def test_a_finished_run_is_rerun_from_any_node(params, plain, tmp_path):
    assert_same_tables(run(tmp_path, params, from_nodes=["price_grid"]), plain)
    assert len(parent_runs(tmp_path)) == 2


def as_a_scheduler_does(folder, params, uri, selection):
    """Airflow's operator opens Kedro's own session, and not this project's."""
    os.environ["MLFLOW_TRACKING_URI"] = uri
    configure_project("grouped_mortality")
    dotted = [f"{key}={value}" for key, value in (params | {"output_dir": folder / "out"}).items()]
    nested = OmegaConf.to_container(OmegaConf.from_dotlist(dotted))
    with KedroSession.create(ROOT, runtime_params=nested, conf_source=str(default_conf())) as session:
        session.run(**selection)


@pytest.mark.parametrize("unit", ["node", "pipeline"])
def test_a_process_for_each_gives_the_same_files_and_one_parent_run(finished, plain, tmp_path, unit):
    configure_project("grouped_mortality")
    waves = [[{"pipeline_names": [name]}] for name in PIPELINES.split()]
    if unit == "node":  # Independent nodes start together.
        waves = [[{"node_names": [node.name]} for node in group] for group in pipelines["__default__"].grouped_nodes]
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["tests.warm_imports"])
    for wave in waves:
        arguments = tmp_path, finished[1] | {"compute.workers": 1}, store(tmp_path)
        processes = [context.Process(target=as_a_scheduler_does, args=(*arguments, selection)) for selection in wave]
        for process in processes:
            process.start()
        for process in processes:
            process.join()
        assert [process.exitcode for process in processes] == [0] * len(wave)
    results = tmp_path / "out/08_reporting"
    assert {path.name for path in results.iterdir()} == {path.name for path in plain.iterdir()}
    assert_same_tables(results, plain)
    [parent], wanted = parent_runs(tmp_path), parent_runs(finished[0])[0]
    assert (parent.info.status, parent.info.run_name) == ("FINISHED", "simulated data")
    assert parent.data.metrics.keys() == wanted.data.metrics.keys()
    assert children_of(tmp_path, parent).keys() == children_of(finished[0], wanted).keys()


def test_the_graph_shows_which_settings_each_result_depends_on():
    configure_project("grouped_mortality")
    graph = Graph(pipelines["__default__"].nodes)
    assert graph.roots("smoothed_rates") == [
        "mortality_source",
        "params:compute",
        "params:data",
        "params:smoothing",
        "reference_source",
    ]
    assert "params:pricing.interest" in set(graph.roots("annuity_prices")) - set(graph.roots("summary"))
    assert "policy_source" in set(graph.roots("policy_values")) - set(graph.roots("annuity_prices"))
    assert "parameters" not in pipelines["staging"].inputs()
    assert sum(len(pipelines[name].nodes) for name in PIPELINES.split()) == len(pipelines["__default__"].nodes)
