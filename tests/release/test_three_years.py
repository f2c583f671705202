"""Three years of releases against a real MLflow server. Each stage builds on the one before, so this is one test."""

import os
import signal
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import requests
from click.testing import CliRunner
from mlflow import MlflowClient, MlflowException

from grouped_mortality.command import main
from grouped_mortality.release.registry import Registry, ReleaseError
from grouped_mortality.tracking.versions import MlflowVersions
from tests.kedro_runs import QUICK, ROOT, run, small_table, start_kedro, store
from tests.servers import mlflow_command

NAME = "grouped-mortality"
KILLED_PROMOTION = """
import os, pathlib
from mlflow import MlflowClient
from grouped_mortality.tracking.versions import open_registry
MlflowClient.set_registered_model_alias = lambda *arguments: os.kill(os.getpid(), 9)
with open_registry(pathlib.Path(), "grouped-mortality") as registry:
    registry.promote()
"""


class Team:
    def __init__(self, folder, url):
        self.folder, self.url, self.registry = folder, url, Registry(MlflowVersions(MlflowClient(url, url), NAME))
        self.table = pd.read_csv(small_table(folder / "deaths.csv", seed=2))

    def stage(self, year, table=None, **changes):
        (self.table if table is None else table).query(f"year <= {year}").to_csv(
            self.folder / "deaths.csv", index=False
        )
        params = QUICK | {
            "data.path": self.folder / "deaths.csv",
            "backtest.held_out_years": 3,
            "release.gates.min_rate_coverage": 0,  # So few years cannot show it.
            "release.gates.min_price_coverage": 0,
            "data.simulated": True,
            "select": "robust_bottom_up",
        }
        results = run(
            self.folder, params | {"release.gates.allow_simulated": True} | changes, env="staging", uri=self.url
        )
        return {
            path.stem: pd.read_csv(path) for path in [*results.glob("release/*.csv"), results / "annuity_prices.csv"]
        }

    def promote(self, **params):
        run(self.folder, params, env="production", uri=self.url)

    def command(self, *arguments):
        return CliRunner().invoke(main, arguments, env={"MLFLOW_TRACKING_URI": self.url})

    def aliases(self):
        return self.registry.alias("staging"), self.registry.alias("production")


def failed(review):
    return set(review["gates"].query("not passed")["gate"])


def test_a_first_release_a_good_update_a_bad_one_and_a_rollback(tmp_path):
    with mlflow_command(tmp_path, "server", "--backend-store-uri", store(tmp_path)) as url:
        team = Team(tmp_path, url)
        first_release(team)
        prices = good_update(team)
        moved_from_outside(team)
        runs_deleted(team)
        serve(team, prices)
        bad_update(team)
        roll_back(team)


def first_release(team):
    with pytest.raises(ReleaseError, match=r"No version .* is staged"):
        team.promote()
    assert failed(team.stage(2012, **{"release.gates.allow_simulated": False})) == {"simulated_data"}
    with pytest.raises(ReleaseError, match="simulated_data"):
        team.promote()
    assert not failed(team.stage(2012))
    team.promote()
    assert team.aliases() == ("1", "1")  # The same data and settings registered nothing new.
    assert "at an earlier staging simulated_data" in team.registry.history()[0].overridden
    assert team.command("rollback").exit_code == 1


def good_update(team):
    review = team.stage(2013)
    assert not failed(review)
    assert review["actual_to_expected"]["ratio"].between(0.93, 1.07).all()
    assert review["revisions"].empty

    environment = os.environ | {"MLFLOW_TRACKING_URI": team.url}
    assert (
        subprocess.run([sys.executable, "-c", KILLED_PROMOTION], env=environment, cwd=ROOT).returncode
        == -signal.SIGKILL
    )
    assert team.aliases() == ("2", "1")
    assert team.registry.load("1").population.years[-1] == 2012
    assert len(team.registry.history()) == 1

    team.promote()
    assert team.aliases() == ("2", "2")
    version = team.registry.store.client.get_model_version(NAME, "2")
    assert (
        version.tags["data_fingerprint"]
        == team.registry.store.client.get_run(version.run_id).data.tags["data_fingerprint"]
    )
    return review["annuity_prices"].query("variant == 'robust_bottom_up' and series == 'Borg/female'")


def moved_from_outside(team):
    before = team.registry.history()
    team.registry.store.client.set_registered_model_alias(NAME, "production", "1")
    with pytest.raises(ReleaseError, match="taken out of production from outside"):
        team.promote()  # The weekly job, which must not undo that.
    team.promote(**{"release.override_reason": "moved by mistake"})
    events = team.registry.history()
    assert events[:2] == before
    assert [(event.action, event.version) for event in events[2:]] == [("outside", "1"), ("promote", "2")]


def runs_deleted(team):
    """The model is then served, and later rolled back to."""
    client = team.registry.store.client
    for version in "12":
        client.delete_run(client.get_model_version(NAME, version).run_id)
    collect = [sys.executable, "-m", "mlflow", "gc", "--backend-store-uri", store(team.folder)]
    subprocess.run(collect, env=os.environ | {"MLFLOW_TRACKING_URI": team.url}, cwd=team.folder, check=True)
    with pytest.raises(MlflowException, match="not found"):
        client.get_run(client.get_model_version(NAME, "2").run_id)
    assert team.registry.warnings() == []


def serve(team, prices):
    policies = [
        {"id": f"p{row.Index}", "prefecture": "Borg", "sex": "F", "age": row.age, "term": row.term, "benefit": 1}
        for row in prices.itertuples()
    ]
    command = "models", "serve", "--env-manager", "local", "-m", f"models:/{NAME}@production"
    with mlflow_command(team.folder, *command, MLFLOW_TRACKING_URI=team.url) as url:

        def post(inputs):
            return requests.post(f"{url}/invocations", json={"inputs": inputs}, timeout=300)

        served = pd.DataFrame(post(policies).json()["predictions"])
        np.testing.assert_allclose(served["value"], prices["price"], rtol=1e-12)
        np.testing.assert_allclose(served[["lower", "upper"]], prices[["lower", "upper"]], rtol=1e-5)
        for fault, cure in (
            ({"prefecture": "Bork"}, "Did you mean 'Borg'"),
            ({"defferal": 5}, "deferral"),
            ({"age": -1}, "age"),
            ({"colour": "red"}, "colour"),
        ):
            reply = post([policies[0], policies[1] | fault])
            assert reply.status_code == 400
            assert cure in reply.json()["message"]

        frame = pd.DataFrame(policies)
        for body in (
            {"json": {"dataframe_split": frame.to_dict("split", index=False)}},
            {"json": {"dataframe_records": policies}},
            {"data": frame.to_csv(index=False), "headers": {"Content-Type": "text/csv"}},
        ):
            reply = requests.post(f"{url}/invocations", timeout=300, **body)
            pd.testing.assert_frame_equal(pd.DataFrame(reply.json()["predictions"]), served)
        misspelt = frame.assign(defferal=5).to_csv(index=False)
        reply = requests.post(f"{url}/invocations", misspelt, headers={"Content-Type": "text/csv"}, timeout=300)
        assert (reply.status_code, "deferral" in reply.text) == (400, True)

        reply = post([policies[0] | {"id": f"q{row}", "age": 65 if row else -1} for row in range(1000)])
        assert reply.json()["message"].startswith("1 of the policies cannot be priced")
        assert len(reply.text) < 500


def bad_update(team):
    wrong = team.table.assign(exposure=team.table["exposure"] * np.where(team.table["prefecture"] == "Borg", 2, 1))
    assert failed(team.stage(2014, wrong)) >= {"revisions", "price_move"}
    process = start_kedro(team.folder, {}, "--env", "production", uri=team.url)
    assert "the gate price_move is" in process.communicate()[1]
    assert (process.returncode, team.aliases()) == (1, ("3", "2"))
    with pytest.raises(ReleaseError):
        team.promote(**{"release.override_reason": "  "})
    team.promote(**{"release.override_reason": "Borg was annexed"})
    assert team.aliases() == ("3", "3")


def roll_back(team):
    assert team.command("rollback", "--reason", "it was not").exit_code == 0
    assert team.aliases() == ("3", "2")
    with pytest.raises(ReleaseError, match="rolled back before"):
        team.promote()
    assert team.command("rollback").exit_code == 0
    with pytest.raises(ReleaseError, match="gated against version 2, but version 1 is in production"):
        team.promote()
    assert [event.version for event in team.registry.history()] == ["1", "2", "1", "2", "3", "2", "1"]
    assert all(words in team.command("history").output for words in ("Borg was annexed", "it was not", "1975-2013"))
