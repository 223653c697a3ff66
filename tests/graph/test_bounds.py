"""Each kind of bound against enumeration, and its proof from the search through to `verify`."""

import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from oracles import all_designs, optimal_cost
from small_studies import designs, durations, exponential, graphs, lines

import sbbd
from sbbd.graph.bounds import offer, segments, tangents
from sbbd.graph.bounds.pieces import Piece
from sbbd.provers import Evidence

COSTS = st.sampled_from([1, 1, 2, 0.1, 0.3, 3.7, 0, 1e-9, 1e9])
NOTHING_KNOWN = SimpleNamespace(best_design=None, best_cost=math.inf, lower_bound=0.0)


@st.composite
def flow_lines(draw, jobs=(1, 30), most_decisions=4):
    """Machines whose buffers, speeds and repairs are decided, fixed or left out."""
    jobs, stages, left = draw(st.integers(*jobs)), [], most_decisions

    def capacity(stage, key, stride, kinds):
        nonlocal left
        kind, low = draw(st.sampled_from(kinds)), draw(st.sampled_from([0, 0, stride]))
        if kind == "decided" and left:
            stage[key], left = {"min": low, "max": low + 3, "cost": draw(COSTS)}, left - 1
        elif kind != "none":
            stage[key] = low

    for index in range(draw(st.integers(1, 5))):
        times = draw(durations(min(jobs, 30)))
        times = times if jobs <= 30 else np.random.default_rng(index).choice(times, jobs)
        stages.append(stage := {"name": f"m{index}", "service": times})
        if index:
            capacity(stage, "buffer", 1, ["decided", "decided", "fixed", "none"])
        capacity(stage, "faster", 90, ["none", "none", "decided", "fixed"])
        if draw(st.integers(0, 3)) == 0:
            stage["failures"] = {"uptime": exponential(5), "repair": exponential(3)}
            capacity(stage["failures"], "faster", 50, ["decided", "none"])
    return sbbd.load({"model": "bap", "stages": stages, "target": {"throughput": 1}})


@st.composite
def varied_graphs(draw):
    """Any graph, with decisions on some delays, and a throughput or a mean time as its metric."""
    shape, graph = draw(graphs()).simulator.graph, sbbd.EventGraph()
    for family in shape.families:
        graph.source(family, shape.sources[family]) if family == "source" else graph.event(family)
    for name, decision in list(shape.decisions.items()):
        graph.capacity(name, replace(decision, min=max(decision.min, draw(st.integers(0, 2)))))
    levers = [graph.capacity(name, sbbd.Decision(0, 2, draw(COSTS))) for name in ("u", "v")]
    for arc in shape.arcs:
        used = draw(st.sets(st.sampled_from(levers))) if arc.takes_time else ()
        savings = dict.fromkeys(used, arc.delay / 4)
        if arc.overtaking and draw(st.booleans()):
            graph.service(arc.tail, arc.head, arc.delay, overtaking=True, savings=savings)
        else:
            graph.arc(arc.tail, arc.head, lag=arc.lag, delay=arc.delay, savings=savings)
    last, warmup = shape.families[-1], draw(st.integers(0, shape.jobs - 1))
    if draw(st.booleans()):
        target = sbbd.Target(graph.throughput("rate", last), at_least=1)
    else:
        target = sbbd.Target(graph.mean_time("time", last, since="source", warmup=warmup), 1)
    return sbbd.Problem(graph.decisions, [target], sbbd.GraphSimulator(graph))


def server_lines(target):
    small = lines(most_servers=3).map(lambda study: study | {"target": {target: 1}})
    return small.map(sbbd.load)


def audit(problem, data, kind):
    """Move the target onto some design's value, and hold all of a prover's claims to the truth."""
    assume(any(prover.kind == kind for prover in offer.supported(problem.simulator, problem)))
    (target,), every = problem.targets, all_designs(problem)
    assume(len(every) <= 800)
    values = [problem.simulator.simulate(design).metrics[target.metric] for design in every]
    limit = data.draw(st.sampled_from(values)) * data.draw(st.sampled_from([1, 1, 1, 0.99, 1.01]))
    assume(0 < limit < math.inf)
    target = replace(target, **{"at_most" if target.sign > 0 else "at_least": limit})
    problem = replace(problem, targets=[target])
    met = [d for d, value in zip(every, values, strict=True) if target.sign * (value - limit) <= 0]
    optimum = min(map(problem.cost, met), default=math.inf)

    (prover,) = [p for p in offer.supported(problem.simulator, problem) if p.kind == kind]
    pieces = list(prover.work(NOTHING_KNOWN))
    for evidence in pieces:
        assert evidence.bound <= optimum
        for cut in evidence.cuts:
            assert cut.valid and all(cut.shortfall(design) <= 0 for design in met)
    bound = max((evidence.bound for evidence in pieces), default=0)
    for proof in [evidence.proof for evidence in pieces if evidence.proof][-1:]:
        assert prover.check(proof).bound == bound
    return bound, optimum


@given(st.one_of(flow_lines(), varied_graphs()), st.data())
def test_tangents_remove_no_design_that_meets_the_target(problem, data):
    audit(problem, data, "tangent")


@given(st.one_of(flow_lines(), varied_graphs()), st.data())
def test_the_tangent_of_any_run_lies_below_every_design(problem, data):
    (target,), every = problem.targets, all_designs(problem)
    assume(len(every) <= 800 and problem.simulator.valid_cut_generators())
    run = problem.simulator.simulate(data.draw(designs(problem)))
    for design in data.draw(st.lists(st.sampled_from(every), min_size=10, max_size=10)):
        value = problem.simulator.simulate(design).metrics[target.metric]
        assume(math.isfinite(value))
        just_met = replace(target, **{"at_most" if target.sign > 0 else "at_least": value})
        (generator,) = problem.simulator.valid_cut_generators()
        for cut in generator.generate(replace(problem, targets=[just_met]), run):
            assert cut.shortfall(design) <= 0


@given(st.one_of(flow_lines(), server_lines("throughput"), varied_graphs()), st.data())
def test_sub_systems_remove_no_design_that_meets_the_target(problem, data):
    audit(problem, data, "sub-system")


@given(flow_lines(jobs=(600, 3000), most_decisions=3), st.data())
def test_sub_systems_run_in_segments_are_valid_too(problem, data):
    audit(problem, data, "sub-system")


@given(st.one_of(server_lines("mean_system_time"), varied_graphs()), st.data())
def test_envelopes_never_exceed_the_optimum(problem, data):
    audit(problem, data, "envelope")


@given(flow_lines(jobs=(80, 400)), st.integers(1, 12), st.data())
def test_segments_never_finish_later_than_the_run(problem, overlap, data):
    graph, design = problem.simulator.graph, data.draw(designs(problem))
    assume(segments.suits(graph, overlap))
    last = graph.families[-1]
    fast = segments.Segments(Piece(graph, graph.arcs, problem.decisions), [last], overlap)
    assert fast.finish(design) <= problem.simulator.simulate(design).times(last)[-1]


def machines(count, jobs=3000, throughput=0.7, **keys):
    stages = [
        {"name": f"m{index}", "service": exponential(1), "buffer": 2} | keys
        for index in range(count)
    ]
    del stages[0]["buffer"]
    study = {"model": "bap", "jobs": jobs, "target": {"throughput": throughput}, "stages": stages}
    return sbbd.load(study)


def stages(count, servers=None, waiting=0.4, **changes):
    means = ([2, 3, 1.5] * count)[:count]
    listed = [
        {"name": f"s{index}", "service": exponential(mean), "servers": servers or {"max": 8}}
        for index, mean in enumerate(means)
    ]
    target = {"mean_system_time": sum(means) + waiting * count}
    study = {"model": "sap", "jobs": 1500, "arrivals": exponential(1), "target": target}
    return sbbd.load(study | {"stages": listed} | changes)


def test_segments_give_the_finishing_time_of_a_long_run():
    problem = machines(6, jobs=50_000, buffer={"max": 9})
    graph, design = (
        problem.simulator.graph,
        dict(zip(problem.decisions, [3, 0, 9, 1, 4], strict=True)),
    )
    fast = segments.Segments(Piece(graph, graph.arcs, problem.decisions), ["m5.depart"])
    exact = problem.simulator.simulate(design).times("m5.depart")[-1]
    assert exact * (1 - 1e-5) < fast.finish(design) <= exact


@pytest.mark.parametrize("kept", [1, 3, 20, 1000])
@pytest.mark.parametrize("warmup", [0, 200])
def test_merged_envelopes_bound_the_optimum_and_unmerged_ones_reach_it(kept, warmup):
    problem = stages(4, warmup=warmup)
    (prover,) = offer.supported(problem.simulator, problem)
    bound = prover.check({"envelopes": kept, "rate": 0.5}).bound
    optimum = sbbd.solve(problem, "enumerate", replications=0, explain=False).cost
    assert problem.cost(problem.smallest) <= bound <= optimum
    assert bound == optimum or kept < 1000


CASES = {
    "tangent": lambda: machines(6, throughput=0.8, faster={"max": 40, "cost": 2}),
    "sub-system": lambda: machines(7, buffer={"max": 12}),
    "envelope": lambda: stages(8),
}


@pytest.fixture(scope="module", params=CASES)
def proven(request):
    problem = CASES[request.param]()
    return request.param, problem, sbbd.solve(problem, replications=0, explain=False)


def test_each_kind_proves_a_line_and_verifies(proven, tmp_path):
    kind, problem, result = proven
    assert (result.status, list(result.proofs)) == ("optimal", [kind])
    assert (result.piece_simulations > 0) == (kind != "tangent")
    result.save(tmp_path / "result.json")
    assert sbbd.verify(problem, sbbd.Result.load(tmp_path / "result.json")).ok


@pytest.mark.parametrize("proof", [{}, {"points": [{}], "spans": [3], "envelopes": 0, "rate": 1}])
def test_a_malformed_proof_fails(proven, proof):
    kind, problem, result = proven
    assert not sbbd.verify(problem, replace(result, proofs={kind: proof})).ok


def test_a_span_that_claims_too_much_is_not_believed():
    problem = CASES["sub-system"]()
    (prover,) = problem.simulator.provers(problem)
    evidence = prover.check({"spans": [{"from": "m1.buffer", "to": "m2.buffer", "needs": 20}]})
    assert (evidence.cuts, evidence.bound) == ([], 0)


@pytest.mark.parametrize("kind", CASES)
def test_a_target_out_of_reach_is_proven_so(kind):
    problem = CASES[kind]()
    (target,) = problem.targets
    best = sbbd.simulate(problem, problem.largest).metrics[target.metric]
    beyond = {"at_most": best * 0.999} if target.sign > 0 else {"at_least": best * 1.001}
    problem = replace(problem, targets=[replace(target, **beyond)])
    result = sbbd.solve(problem, replications=0, explain=False)
    assert result.status == "infeasible" and sbbd.verify(problem, result).ok


def test_no_bound_is_offered_for_a_metric_that_is_not_monotone():
    problem = stages(8, warmup=100, target={"throughput": 0.9})
    assert offer.supported(problem.simulator, problem) == []


def test_parallel_servers_get_no_tangent():
    graph = sbbd.EventGraph()
    arrive, start, end = graph.source("arrive", [0, 0, 0]), graph.event("start"), graph.event("end")
    graph.arc(arrive, start)
    graph.arc(end, start, lag=graph.capacity("servers", sbbd.Decision(1, 2)))
    savings = {graph.capacity("faster", sbbd.Decision(0, 3)): [1, 0, 1]}
    graph.service(start, end, [4, 3, 4], overtaking=True, savings=savings)
    target = sbbd.Target(graph.mean_time("time", end, since=arrive), at_most=1)
    problem = sbbd.Problem(graph.decisions, [target], sbbd.GraphSimulator(graph))
    (generator,) = problem.simulator.valid_cut_generators()
    runs = (sbbd.simulate(problem, {"servers": servers, "faster": 0}) for servers in (1, 2))
    assert [len(list(generator.generate(problem, run))) for run in runs] == [1, 0]


def failed_checks(problem):
    return {check.name for check in sbbd.validate(problem, jobs=150).checks if not check.ok}


def test_validate_holds_tangents_to_the_lp_and_to_enumeration(root, monkeypatch):
    problem = sbbd.load(root / "examples" / "faster_line.toml")
    checks = {check.name: check for check in sbbd.validate(problem, jobs=150).checks}
    assert all(check.ok for check in checks.values())
    assert "each equals the LP solver's" in checks["cuts on delays"].detail
    true = tangents.savings
    monkeypatch.setattr(
        tangents, "savings", lambda *run: {name: gain / 2 for name, gain in true(*run).items()}
    )
    assert "cuts on delays" in failed_checks(problem)


def test_validate_fails_a_prover_that_claims_too_much(monkeypatch):
    problem = stages(2)
    (prover,) = offer.supported(problem.simulator, problem)
    monkeypatch.setattr(type(prover), "work", lambda *_: [Evidence(bound=1000)])
    assert failed_checks(problem) == {"envelope bound"}


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"constraints": [sbbd.Constraint({"m1.faster": 1, "m2.faster": -0.5}, at_most=1)]},
        {"constraints": [sbbd.Constraint({"m0.faster": 1, "m1.faster": 1}, at_most=1)]},
    ],
)
@pytest.mark.parametrize("buffer", [2, {"max": 2, "cost": 3}])
def test_faster_machines_get_the_enumerated_optimum(changes, buffer):
    problem = machines(3, jobs=400, throughput=0.7, buffer=buffer, faster={"max": 5, "cost": 0.7})
    middle = sbbd.simulate(problem, problem.largest | dict.fromkeys(["m0.faster", "m2.faster"], 1))
    target = sbbd.Target("throughput", at_least=middle.metrics["throughput"])
    problem = replace(problem, targets=[target], **changes)
    result = sbbd.solve(problem, replications=0, explain=False)
    optimum = optimal_cost(problem)
    assert result.status == ("infeasible" if optimum is None else "optimal")
    assert result.cost == pytest.approx(optimum) and sbbd.verify(problem, result).ok


@pytest.mark.parametrize("kind", CASES)
def test_a_search_resumed_from_its_checkpoint_keeps_its_proof(kind, tmp_path):
    problem, options = CASES[kind](), {"replications": 0, "explain": False}
    first, again = (sbbd.solve(problem, checkpoint=tmp_path / "kept", **options) for _ in range(2))
    assert (again.status, again.cost) == ("optimal", first.cost)
    assert sbbd.verify(problem, again).ok


def test_a_search_stopped_among_tangents_has_a_design_and_verifies():
    problem = CASES["tangent"]()
    result = sbbd.solve(problem, max_simulations=8, replications=0, explain=False)
    assert result.status == "feasible" and result.cost < problem.cost(problem.largest)
    assert sbbd.verify(problem, result).ok
