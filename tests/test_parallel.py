import os
import signal
import threading
import time

import pandas as pd
import pytest

from grouped_mortality.errors import InputError
from grouped_mortality.parallel import Workers
from tests.kedro_runs import TINY, run, small_table


def test_results_come_in_order_and_tasks_are_taken_only_as_needed():
    taken = []
    tasks = ((taken.append(number) or number, 2) for number in range(50))
    results = Workers(threads=2).map(pow, tasks, "Squaring", 50)
    assert next(results) == 0
    assert len(taken) == 3
    assert list(results) == [number**2 for number in range(1, 50)]


def test_an_address_that_is_no_cluster_is_refused():
    with pytest.raises(InputError, match="no Dask scheduler answers"):
        list(Workers(dask_address="nonsense://").map(pow, [(1, 1)], "Nothing", 1))


def test_a_dask_cluster_gives_the_local_results_even_when_a_worker_is_killed(tmp_path):
    from distributed import Client, LocalCluster

    params = TINY | {"data.path": small_table(tmp_path / "deaths.csv"), "select": "functional_ols"}
    local = run(tmp_path, params | {"output_dir": tmp_path / "local"}).parents[1] / "local/08_reporting"
    cluster = LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with cluster, Client(cluster, set_as_default=False) as client:
        pids, killed, done = client.run(os.getpid), [], threading.Event()

        def kill_a_worker_that_is_fitting():
            while not killed and not done.is_set():
                for worker, keys in client.processing().items():
                    if not killed and any("fit_origin" in key for key in keys):
                        os.kill(pids[worker], signal.SIGKILL)
                        killed.append(worker)
                time.sleep(0.005)

        killer = threading.Thread(target=kill_a_worker_that_is_fitting)
        killer.start()
        try:
            remote = run(tmp_path, params | {"compute.dask_address": cluster.scheduler_address})
        finally:
            done.set()
            killer.join()
    assert killed
    for name in ("accuracy.csv", "annuity_prices.csv", "model_fits.csv"):
        assert (remote / name).read_text() == (local / name).read_text()
    for name in ("forecasts.parquet", "life_expectancy.parquet"):
        pd.testing.assert_frame_equal(pd.read_parquet(remote / name), pd.read_parquet(local / name), check_exact=True)
