import pytest
from recorded_systems import Pools, problem_of, random_jobs
from small_studies import Counting

import sbbd
from sbbd.recording import recorder


@pytest.mark.parametrize(("metric", "limit"), [("time", 4.2), ("late", 0.27)])
def test_the_papers_method_runs_on_either_dual(metric, limit, monkeypatch):
    problem = problem_of(Pools(random_jobs(2, 200)), metric, limit)
    result = sbbd.solve(problem, "paper")
    assert result.metrics[metric] <= limit
    assert result.simulations < sbbd.solve(problem, "enumerate").simulations
    assert any(cut.kind == "paper" and not cut.valid for cut in result.cuts)

    monkeypatch.setattr(recorder, "doubling_dual", None)
    other = sbbd.solve(problem, "paper", dual="networkx")
    assert [step.design for step in other.history] == [step.design for step in result.history]


def test_a_model_without_a_graph_has_no_dual_to_choose():
    problem = problem_of(Counting(time=lambda a, b, c: 9 / a))
    with pytest.raises(sbbd.InputError, match="no dual to choose"):
        sbbd.solve(problem, dual="networkx")
    with pytest.raises(sbbd.InputError, match="Unknown dual 'network'"):
        sbbd.solve(problem_of(Pools(random_jobs(0, 5))), dual="network")
