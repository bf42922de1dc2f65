"""Worker processes, and stopping work in the middle."""

import os
import time

import pytest

import sltb_core as sltb
from sltb_core import errors
from sltb_core.parallel import sharing
from sltb_core.pool import Pool
from sltb_core.samples import SAMPLES

STUCK = 60  # seconds after which a test gives up


def wait_until(condition):
    limit = time.monotonic() + STUCK
    while not condition():
        assert time.monotonic() < limit
        time.sleep(0.02)


@pytest.fixture(scope="module")
def started():
    pool = Pool(2)
    yield pool
    pool.stop()


@pytest.fixture
def pool(started):
    started.start()
    wait_until(lambda: started.is_ready)
    return started


def test_tasks_leave_this_process_only_when_they_may(pool):
    assert set(pool.results(os.getpid, [()] * 4, lambda: False)) == {os.getpid()}
    assert os.getpid() not in set(pool.results(os.getpid, [()] * 4, lambda: True))


def test_a_study_is_the_same_in_the_workers(pool):
    study = sltb.Study(n=30, replications=4, families=(sltb.SLTB(), sltb.RoundedBeta()))
    with sharing(pool, lambda: True):
        shared = sltb.run_study(study)
    assert shared.estimates.equals(sltb.run_study(study).estimates)


def test_a_cancelled_job_frees_the_workers(pool, tmp_path):
    def endless(mark):
        mark.touch()
        try:
            while True:
                errors.checkpoint()
        finally:
            mark.unlink()

    def cancel_once_both_run():
        if len(list(tmp_path.iterdir())) == 2:
            raise errors.Cancelled

    with pytest.raises(errors.Cancelled), errors.interruptible(cancel_once_both_run):
        list(pool.results(endless, [(tmp_path / name,) for name in "ab"], lambda: True))
    wait_until(lambda: not list(tmp_path.iterdir()))


def test_the_work_is_finished_here_if_a_worker_dies(pool):
    home = os.getpid()

    def fatal_abroad(i):
        return i if os.getpid() == home else os._exit(1)

    assert list(pool.results(fatal_abroad, [(i,) for i in range(4)], lambda: True)) == [0, 1, 2, 3]


@pytest.mark.parametrize("estimator", [sltb.fit_mle, sltb.fit_mcmc])
@pytest.mark.parametrize("name", ["gasoline", "absence", "discounting", "ratings"])
def test_a_fit_can_be_stopped_in_the_middle(monkeypatch, name, estimator):
    monkeypatch.setattr(errors, "_CHECK_EVERY", 0)
    frame, looks = sltb.read_table(SAMPLES[name].path).frame, iter(range(3))

    def cancel_at_the_fourth_look():
        if next(looks, None) is None:
            raise errors.Cancelled

    with pytest.raises(errors.Cancelled), errors.interruptible(cancel_at_the_fourth_look):
        estimator(SAMPLES[name].model, frame)
