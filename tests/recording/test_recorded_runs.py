from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from recorded_systems import Job, Pools, problem_of, random_jobs, recorded_problems
from small_studies import designs

import sbbd
from sbbd.recording import dual
from sbbd.recording.recorder import Recorder
from sbbd.validation.recorded_checks import RecordedChecks
from sbbd.validation.recorded_lp import RecordedLP

DESIGN = {"a": 2, "b": 2, "c": 2}


@given(recorded_problems(), st.data())
def test_recorded_runs_keep_their_constraints_and_have_the_lps_dual(problem, data):
    checks = RecordedChecks(problem, [sbbd.simulate(problem, data.draw(designs(problem)))])
    assert "keep all" in checks.constraints()
    assert "the same value" in checks.lp_objective()
    assert "optimal" in checks.duals()
    assert "the same cut" in checks.cuts()


@given(st.integers(0, 10**6))
def test_without_ties_the_dual_is_the_lps_on_every_arc(seed):
    run = Pools(random_jobs(seed, 30)).simulate(DESIGN)
    lp = RecordedLP(run)
    # Weights on arrivals, which are fixed, cannot tempt the LP to delay anything.
    objective, by_row = lp.order.minimise(run.weights("time"))
    assert objective == pytest.approx(run.metrics["time"])
    assert lp.by_event(by_row)[lp.caused] == pytest.approx(run.dual("time")[lp.caused], abs=1e-9)


def test_the_dual_is_the_derivative_in_the_delays():
    jobs = random_jobs(1, 60)
    run = Pools(jobs).simulate(DESIGN)
    longer = [replace(j, steps=[(p, w + 1e-7, g) for p, w, g in j.steps]) for j in jobs]
    ends = np.concatenate(list(run.releases.values()))
    for metric in ("time", "waiting"):
        change = Pools(longer).simulate(DESIGN).metrics[metric] - run.metrics[metric]
        assert run.dual(metric)[ends].sum() == pytest.approx(change / 1e-7, rel=1e-4)


def test_a_recorded_queue_has_the_slope_and_cut_of_the_declared_one():
    random = np.random.default_rng(0)
    arrivals, work = np.cumsum(random.exponential(1, 3000)), random.exponential(3.5, 3000)
    stage = {"name": "a", "service": work, "servers": {"max": 9}}
    target = {"mean_system_time": 3.6}
    declared = sbbd.load(
        {"model": "sap", "arrivals": arrivals, "stages": [stage], "target": target}
    )
    jobs = [Job(a, 0, [("a.servers", w, None)]) for a, w in zip(arrivals, work, strict=True)]
    recorded = problem_of(Pools(jobs), limit=3.6, pools=["a.servers"])
    slopes, cuts = [], []
    for problem in (declared, recorded):
        run = sbbd.simulate(problem, {"a.servers": 4})
        slopes.append(dict(run.slopes(problem.targets[0].metric)))
        cuts += sbbd.PaperCut().generate(problem, run)
    assert slopes[1] == pytest.approx(slopes[0], rel=0.002)
    assert cuts[1].at_least == pytest.approx(cuts[0].at_least)
    assert cuts[1].linear == pytest.approx(cuts[0].linear, rel=0.005)


def test_the_export_has_every_constraint_and_one_cause_an_event():
    run = Pools(random_jobs(3, 50)).simulate(DESIGN)
    events = run.to_networkx()
    times = dict(events.nodes(data="time"))
    causes = {}
    for tail, head, key, edge in events.edges(keys=True, data=True):
        assert times[head] >= times[tail] + edge["delay"] - 1e-12
        if edge.pop("critical"):
            assert causes.setdefault(head, (tail, key)) == (tail, key)
    assert {key for _, key in causes.values()} == {"a", "b", "c", "delay"}
    # Unmarked, the graph is evaluated afresh from the arrivals, and must give the same dual.
    for event in causes:
        del events.nodes[event]["time"]
    flows = sbbd.critical_flows(events, dict(enumerate(run.weights("time"))))
    for (tail, head, _), flow in flows.items():
        assert causes[head][0] == tail
        assert flow == pytest.approx(run.dual("time")[head])


def test_arrays_of_any_integer_type_are_used_without_a_copy():
    run = Pools(random_jobs(4, 50)).simulate(DESIGN)
    small = {"causes": run.causes.astype(np.int32), "waited_for": run.waited_for.astype(np.int8)}
    compiled = replace(run, **small, _dual_solver=dual.compiled_dual)
    assert compiled.causes is small["causes"]
    assert compiled.slopes("time") == pytest.approx(run.slopes("time"))
    assert compiled.slopes("a metric without weights") == {}


def test_a_faulty_record_is_refused_by_name():
    run = Pools(random_jobs(4, 50)).simulate(DESIGN)
    with pytest.raises(sbbd.InputError, match="entries in 'delays'"):
        replace(run, delays=run.delays[1:])
    with pytest.raises(sbbd.InputError, match="is not among the releases"):
        replace(run, releases={}).slopes("time")
    with pytest.raises(sbbd.InputError, match="'ready' does not exist"):
        replace(run, ready=run.ready + 10**6).slopes("time")
    for solver in (dual.compiled_dual, dual.doubling_dual, dual.networkx_dual):
        beyond = replace(run, causes=np.append(run.causes[:-1], 10**9), _dual_solver=solver)
        with pytest.raises(sbbd.InputError, match="recorded before its cause"):
            beyond.slopes("time")
    with pytest.raises(sbbd.InputError, match="0 is not the number of an event"):
        Recorder().event(1.0, cause=0)
