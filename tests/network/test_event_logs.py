"""Event logs in both forms: what is read from them, and what is refused."""

import random
import tomllib
from itertools import pairwise

import pandas as pd
import pytest

import sbbd

DESIGN = {"clerks.servers": 2, "assessors.servers": 4, "managers.servers": 1}
ONE_ROW = {"case": "case", "step": "step", "start": "start", "end": "end"}
TWO_ROWS = {"case": "case", "step": "step", "time": "time", "lifecycle": "state"}


@pytest.fixture(scope="module")
def office(root):
    folder = root / "examples" / "claims_office"
    study = tomllib.loads((folder / "study.toml").read_text())
    return study, pd.read_csv(folder / "events.csv")


@pytest.fixture
def small(tmp_path):
    """Loads rows of text as the log of steps a and b, which share one server."""

    def load(rows, events=ONE_ROW, **keys):
        header = "case,step,start,end" if "start" in events else "case,step,time,state"
        path = tmp_path / "events.csv"
        path.write_text("\n".join([header + ",arrived" * ("arrival" in events), *rows.split()]))
        study = {"model": "network", "events": events, "target": {"mean_system_time": 9}}
        study["pools"] = [{"name": "desk", "servers": 1}]
        study["steps"] = [{"name": name, "pool": "desk"} for name in "ab"]
        return sbbd.load(study | keys, log=path)

    return load


def metrics(problem, design=None):
    return sbbd.simulate(problem, design or {}).metrics


def test_the_clinic(cases):
    problem = sbbd.load(cases[0] / "network" / "clinic_events.toml")
    known = {
        (4, 6, 3): (36.8175695, 0.955),
        (2, 3, 1): (427.0837490, 0.0433333),
        (8, 8, 4): (33.9674932, 0.965),
    }
    for sizes, values in known.items():
        found = metrics(problem, dict(zip(problem.decisions, sizes, strict=True)))
        assert (found["mean_system_time"], found["on_time"]) == pytest.approx(values, abs=1e-7)
    result = sbbd.solve(problem)
    assert (result.cost, tuple(result.design.values())) == (84, (4, 6, 3))
    assert (result.status, result.locally_optimal) in [("feasible", True), ("optimal", True)]
    assert sbbd.solve(problem, "enumerate", explain=False).status == "optimal"


def test_a_case_repeats_its_steps_and_the_logs_waits_are_dropped(small):
    # Case 1 works 0-2, and waits behind case 2 (2-5) to work 5-6.
    found = metrics(small("1,b,50,51 2,a,1,4 1,a,0,2"))
    assert (found["mean_system_time"], found["mean_wait.a"], found["mean_wait.b"]) == (5, 0.5, 3)


def test_an_arrival_column_may_be_filled_on_one_row_of_a_case(small):
    problem = small("1,a,5,7, 1,b,8,9,0 2,a,20,23,1", ONE_ROW | {"arrival": "arrived"})
    assert metrics(problem)["mean_system_time"] == 5


def test_neither_the_order_of_rows_nor_the_unit_changes_ties(office):
    study, log = office
    log = log.assign(**{key: log[key].str[:-3] for key in ("received", "start", "end")})
    in_minutes = metrics(sbbd.load(study, log=log), DESIGN)
    study = study | {"time_unit": "h", "target": {"on_time": 0.9, "within": 2}}
    in_hours = metrics(sbbd.load(study, log=log.sample(frac=1, random_state=0)), DESIGN)
    assert in_hours["on_time"] == in_minutes["on_time"]
    assert 60 * in_hours["mean_system_time"] == pytest.approx(in_minutes["mean_system_time"], 1e-12)


def test_start_and_complete_rows_give_the_same_answer(office):
    study, log = office
    rows = log.rename(columns={"end": "complete", "resource": "org:resource"}).melt(
        ["claim", "activity", "received", "org:resource"], ["start", "complete"], "state", "time"
    )
    rows["state"] = rows["state"].str.upper()
    rows["time"] = rows["time"].str.replace(" ", "T") + ".000+01:00"
    rows["received"] = rows["received"].str.replace(" ", "T") + ".000+01:00"
    events = TWO_ROWS | {"case": "claim", "step": "activity", "arrival": "received"}
    paired = sbbd.load(study | {"events": events}, log=rows.sample(frac=1, random_state=1))
    runs = [sbbd.simulate(problem, DESIGN) for problem in (paired, sbbd.load(study, log=log))]
    assert runs[0].metrics == runs[1].metrics
    assert runs[0].details() == runs[1].details()


def test_the_head_count_is_kept_with_the_answer(office):
    result = sbbd.solve(sbbd.load(office[0], log=office[1]))
    heads = {"clerks.servers": 4, "assessors.servers": 7, "managers.servers": 2}
    assert result.details["observed"] == heads
    assert result.details["waits"].keys() == result.details["utilisation"].keys() == heads.keys()


def test_names_may_be_typed_in_several_ways():
    steps, who = ["Pru\u0308fen", "PRÜFEN", "prüfen "], ["Zoë", "zoe\u0308", "Ann"]
    log = pd.DataFrame({"case": [1, 2, 3], "step": steps, "start": 0, "end": 2, "resource": who})
    study = {"model": "network", "events": ONE_ROW, "target": {"mean_system_time": 9}}
    study["pools"] = [{"name": "desk", "servers": 1}]
    run = sbbd.simulate(
        sbbd.load(study | {"steps": [{"name": "Prüfen", "pool": "desk"}]}, log=log), {}
    )
    assert (run.metrics["mean_system_time"], run.details()["observed"]) == (4, {"desk.servers": 2})


def test_classes_pick_their_cases_from_the_log(office):
    study, log = office
    means = []
    for priority in (0, 1):
        injury = {"name": "injury", "where": {"kind": "injury"}, "priority": priority}
        problem = sbbd.load(study | {"classes": [{"name": "rest"}, injury]}, log=log)
        found = metrics(problem, DESIGN)
        share = (log.groupby("claim")["kind"].first() == "injury").mean()
        means.append(found["injury.mean_system_time"])
        whole = share * means[-1] + (1 - share) * found["rest.mean_system_time"]
        assert whole == pytest.approx(found["mean_system_time"])
    assert means[1] < 0.9 * means[0]


def test_the_picture_of_a_tangled_log_keeps_its_main_routes():
    usual = [list(range(25))] * 50
    strays = [[first, second] for first in range(25) for second in range(25)]
    rows = [
        (case, f"s{step}", at, at + 1)
        for case, route in enumerate([*usual, *strays, [0, 25]])
        for at, step in enumerate(route)
    ]
    study = {"model": "network", "events": ONE_ROW, "target": {"mean_system_time": 99}}
    study["pools"] = [{"name": "desk", "servers": 1}]
    study["steps"] = [{"name": f"s{step}", "pool": "desk"} for step in range(26)]
    picture = sbbd.load(study, log=pd.DataFrame(rows, columns=list(ONE_ROW))).simulator.diagram()
    assert picture.number_of_edges() == 2 * 26
    assert all(picture.has_edge(*route) for route in [*pairwise(range(25)), (0, 25)])
    # Of 100 visits, 51 go on to the next step, 25 leave, and one goes to each of the others.
    assert picture.nodes[7]["label"] == "s7\n(desk)\n24% by rare routes\n25% leave"


def test_other_transitions(small):
    problem = small(
        "1,a,0,schedule 1,a,1,start 1,a,2,suspend 1,a,50,resume 1,a,53,complete 1,b,60,complete",
        TWO_ROWS,
    )
    assert metrics(problem)["mean_system_time"] == 4
    assert "rows that say 'schedule' were ignored (1 in all)" in problem.warnings[0]
    assert "take no time: 'b'" in problem.warnings[1]


def test_a_step_that_is_repeated_at_once_or_takes_no_time(small):
    rows = "1,a,0,start 1,a,2,complete 1,a,2,start 1,a,2,complete 1,a,2,start 1,a,5,complete"
    shuffled = " ".join(random.Random(0).sample(rows.split(), 6))
    assert metrics(small(shuffled, TWO_ROWS))["mean_system_time"] == 5


@pytest.mark.parametrize(
    ("rows", "events"),
    [("1,a,0,3 2,a,1,2 2,b,2,", ONE_ROW), ("2,a,0,start 1,a,0,start 1,a,3,complete", TWO_ROWS)],
)
def test_incomplete_cases_can_be_dropped(small, rows, events):
    with pytest.raises(sbbd.InputError, match='incomplete = "drop"'):
        small(rows, events)
    problem = small(rows, events | {"incomplete": "drop"})
    assert metrics(problem)["mean_system_time"] == 3
    assert "incomplete cases were left out (1 in all)" in problem.warnings[0]


def test_overlapping_steps_are_warned_of(small):
    assert "one after the other" in small("1,a,0,3 1,b,2,4").warnings[0]


@pytest.mark.parametrize(
    ("rows", "events", "message"),
    [
        ("1,a,0,1 1,b,5,4", ONE_ROW, "row 3, column 'end': '4' is before the step's start"),
        ("1,a,0,1 1,c,2,4", ONE_ROW, "row 3, column 'step': 'c' is not a step of the study"),
        ("1,c,0,1 1,e,2,4 1,d,5,6", ONE_ROW, "row 2, .* 'c' is not .* same goes for 'd', 'e'"),
        ("1,a,0,1 1,,2,4", ONE_ROW, "row 3, column 'step': .* Every row needs its step"),
        ("1,a,0,1 ,b,2,4", ONE_ROW, "row 3, column 'case'"),
        ("1,a,0,1 1,b,soon,4", ONE_ROW, "row 3, column 'start'"),
        ("1,a,0,1,0 2,a,2,4,3", ONE_ROW | {"arrival": "arrived"}, "row 3, column 'arrived'"),
        ("1,a,0,1,0 2,a,2,4,", ONE_ROW | {"arrival": "arrived"}, "row 3, column 'arrived'"),
        ("1,a,5,start 1,a,4,complete", TWO_ROWS, "row 3, .* completes a step that has not started"),
        ("1,a,4,complete", TWO_ROWS, "no row of 'state' says 'start'.* has 'complete'"),
        ("1,a,0,1", ONE_ROW | {"resource": "who"}, "who"),
        ("1,a,0,1", ONE_ROW | {"time": "end"}, "events: name the columns"),
    ],
)
def test_a_bad_row_is_named(small, rows, events, message):
    with pytest.raises(sbbd.InputError, match=message):
        small(rows, events)
