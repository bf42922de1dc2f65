"""The Method says so if the model ignores a column of repeated ids."""

import pytest

import sltb_core as sltb
from sltb_core.text.methods import methods_passages


@pytest.mark.parametrize(
    ("formula", "cluster", "is_said"),
    [("absence ~ stage", None, True), ("absence ~ stage", "school", False), ("absence ~ (1 | school)", None, False)],
)
def test_only_where_nothing_allows_for_it(absence, formula, cluster, is_said):
    fit = sltb.fit_mle(sltb.Linear(formula), absence, intervals="robust", cluster=cluster)
    method = " ".join(each.text for each in methods_passages(fit))
    assert ("Several rows share each value of school" in method) == is_said
