"""Time limits, on a clock that moves only when the model works."""

from types import SimpleNamespace

import pytest
from small_studies import Counting

import sbbd
from sbbd.search.records import clock


@pytest.fixture
def now(monkeypatch):
    now = SimpleNamespace(seconds=0.0)
    monkeypatch.setattr(clock, "time", SimpleNamespace(perf_counter=lambda: now.seconds))
    return now


class SlowCuts(sbbd.CutGenerator):
    """A thousand true but useless cuts, at a second each."""

    def __init__(self, now, when):
        self._now, self._when = now, when

    def _cuts(self, when):
        for _ in range(1000 * (when == self._when)):
            self._now.seconds += 1
            yield sbbd.Cut(1, {"a": 1}, valid=True)

    def initial(self, problem):
        return self._cuts("initial")

    def generate(self, problem, trajectory):
        return self._cuts("each run")


class OneSlowCut(SlowCuts):
    def _cuts(self, when):
        for _ in range(1000 * (when == self._when)):
            self.count_run()
            self._now.seconds += 1
        return [sbbd.Cut(1, {"a": 1}, valid=True)]


@pytest.mark.parametrize("kind", [SlowCuts, OneSlowCut])
@pytest.mark.parametrize("when", ["initial", "each run"])
@pytest.mark.parametrize("method", ["exact", "guided"])
def test_the_limit_holds_while_cuts_are_drawn_and_leaves_a_design(now, when, method, kind):
    problem = sbbd.Problem(
        {name: sbbd.Decision(1, 50) for name in "ab"},
        [sbbd.Target("wait", at_most=2)],
        Counting(wait=lambda a, b: 12 / a + 8 / b),
        cut_generators=[kind(now, when)],
    )
    result = sbbd.solve(problem, method, time_limit=20)
    assert now.seconds <= 22
    if (kind, when) != (OneSlowCut, "initial"):  # that cut takes all of the time
        assert result.metrics["wait"] <= 2


def test_a_master_that_repeats_itself_shares_one_time_limit(now, monkeypatch):
    monkeypatch.setattr("sbbd.interfaces.time", clock.time)
    granted = []

    class Repeats(sbbd.MasterProblem):
        def add(self, cut):
            pass

        def solve(self, seconds=None):
            granted.append(seconds)
            now.seconds += 4
            return sbbd.Proposal({"a": 1}, 1.0)

    master = Repeats(None)
    assert master.propose().design == {"a": 1}
    assert master.propose(10) == sbbd.Proposal(None, 1.0)
    assert granted == [None, 10, 6, 2]
