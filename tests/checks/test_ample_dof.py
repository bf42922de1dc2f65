"""With many clusters, robust intervals are offered without trying each term's robust test."""

import numpy as np
import pandas as pd
import pytest

import sltb_core as sltb
from sltb_core.checks import intervals


@pytest.mark.parametrize(("sites", "is_skipped"), [(7, False), (20, False), (30, True)])
def test_the_shortcut_never_changes_the_answer(sites, is_skipped, monkeypatch):
    rng, site = np.random.default_rng(sites), np.repeat(np.arange(sites), 8)
    frame = pd.DataFrame({"site": site, "g": np.resize(list("abcdefgh"), site.size), "y": rng.beta(4, 6, site.size)})
    solution = sltb.fit_mle(sltb.Linear("y ~ g"), frame, cluster="site").solution
    assert intervals._has_ample_dof(solution.with_intervals("robust")) == is_skipped
    quick = intervals.obstacle_to_robust_intervals(solution)
    monkeypatch.setattr(intervals, "_has_ample_dof", lambda solution: False)
    assert intervals.obstacle_to_robust_intervals(solution) == quick
    assert (quick is not None) == (sites == 7)
