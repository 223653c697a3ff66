"""A plugin for version 0.1.0 may have a key of its own that every study has since been given."""

from types import SimpleNamespace

import pytest
from small_studies import Counting

import sbbd


@pytest.mark.parametrize(
    "key", ["best", "today", "currency", "columns", "timezone", "log_timezone"]
)
@pytest.mark.parametrize("value", ["local", "Europe/Rome", 2, {"a": {"b": 1}}])
def test_the_key_keeps_its_own_meaning(registered, tmp_path, key, value):
    def build(self, sample):
        assert getattr(self, key) == value
        assert sample.arrivals(self.arrivals).tolist() == [0, 2]  # across a change of the clocks
        simulator = Counting(wait=lambda staff: 10 / staff)
        return sbbd.Problem({"staff": sbbd.Decision(1, 20)}, [sbbd.Target("wait", 2)], simulator)

    fields = {key: type(value), "arrivals": sbbd.Arrivals}
    model = type("Old", (sbbd.Model,), {"__annotations__": fields, "build": build})
    registered(SimpleNamespace(sbbd_models=sbbd.hookimpl(lambda: {"old": model})))
    (log := tmp_path / "log.csv").write_text("at\n2026-03-29 01:30\n2026-03-29 03:30\n")
    study = {"model": "old", "log": str(log), "time_unit": "h", "arrivals": {"column": "at"}}
    problem = sbbd.load(study | {"budget": 9, key: value})
    assert (problem.best, problem.today, problem.currency) == (None, None, None)
    assert sbbd.solve(problem).design == {"staff": 5}
