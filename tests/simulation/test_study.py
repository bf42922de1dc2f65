"""The simulation study."""

import joblib
import numpy as np
import pytest
from distributed import Client, LocalCluster
from pandas.testing import assert_frame_equal

import sltb_core as sltb
from sltb_core.errors import Cancelled
from sltb_core.simulation.data import simulate_linear

SMALL = sltb.Study(n=60, families=(sltb.SLTB(), sltb.RoundedBeta()), replications=6, seed=3)


@pytest.mark.long
def test_the_papers_study():
    result = sltb.run_study(
        sltb.Study(families=(sltb.SLTB(), sltb.SLTB.with_margins(0.0025), sltb.RoundedBeta()), replications=150)
    )
    coverage = result.estimates[result.estimates.term != "average effect of x2"].groupby("family").coverage.mean()
    assert result.summary().mse["SLTB"] == pytest.approx(0.016, abs=0.001)
    assert (
        coverage["SLTB"] < 0.13
        and 0.68 < coverage["SLTB (margins 0.0025)"] < 0.86
        and 0.91 < coverage["Rounded beta"] < 0.98
    )


@pytest.mark.long
def test_a_small_discounting_study():
    from benchmarks.discounting import study

    table = study(12, subjects=60).set_index(["family", "term"])
    assert abs(table.bias["SLTB", "log_k"]) < 3 * table.bias_mc["SLTB", "log_k"]
    assert table.coverage["SLTB", "log_k"] >= 0.75 and table.coverage["SLTB", "var_log_k"] >= 0.75


@pytest.mark.long
def test_results_do_not_depend_on_the_workers():
    alone = sltb.run_study(SMALL).estimates
    assert_frame_equal(sltb.run_study(SMALL, workers=2).estimates, alone)
    settings = {
        "host": "127.0.0.1",
        "protocol": "tcp://",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with LocalCluster(n_workers=2, processes=False, **settings) as cluster, Client(cluster) as client:
        with joblib.parallel_config("dask"):
            assert_frame_equal(sltb.run_study(SMALL).estimates, alone)
        assert client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks) > 0


def test_the_automatic_rule_is_studied_on_the_same_samples():
    result = sltb.run_study(sltb.Study(n=200, families=(sltb.SLTB(),), replications=2, automatic=True))
    samples = [simulate_linear(200, seed=np.random.SeedSequence(0, spawn_key=(i,))) for i in range(2)]
    fits = [sltb.fit_auto(sltb.Linear("y ~ x1 * x2"), frame) for frame in samples]
    rows = result.estimates[result.estimates.family == "Automatic tuning"]
    assert rows.estimate.tolist() == pytest.approx([sltb.marginal_effects(fit).estimate["x2"] for fit in fits])
    assert result.fits.taken.dropna().tolist() == [fit.family.label for fit in fits]
    assert result.choices().samples.sum() == 2 and sltb.run_study(SMALL).choices().empty
    fixed, automatic = sltb.figures.study_coverage(result).data[:2]
    assert np.round(automatic.x).tolist() == [round(fixed.x[-1])], "its one point stands over the average effect"


def test_a_study_can_be_cancelled():
    def progress(share, message):
        if share > 0.3:
            raise Cancelled

    with pytest.raises(Cancelled):
        sltb.run_study(SMALL, progress=progress)
