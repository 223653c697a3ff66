import pytest
from oracles import all_designs, optimal_cost
from small_studies import Counting, line

import sbbd


def test_asking_and_telling_is_the_same_as_solving():
    problem = sbbd.load(line())
    search = sbbd.Search(problem)
    while (design := search.ask()) is not None:
        assert search.ask() == design
        search.tell(design)
    assert search.result().history == sbbd.solve(problem).history


def test_another_search_ends_with_a_proof_and_never_loses_the_optimum():
    problem = sbbd.load(line())
    search = sbbd.Search(problem)
    for design in all_designs(problem)[::-1]:
        if not search.rules_out(design):
            search.tell(design)
    result = search.result()
    assert (result.status, result.cost) == ("optimal", optimal_cost(problem))
    assert result.simulations < len(all_designs(problem)) / 3
    assert search.ask() is None


def test_metrics_measured_elsewhere_can_be_told():
    problem = sbbd.Problem({"x": sbbd.Decision(0, 50)}, [sbbd.Target("m", at_least=7)], Counting())
    search = sbbd.Search(problem)
    while (design := search.ask()) is not None:
        search.tell(design, {"m": design["x"] ** 0.5})
    assert (search.result().design, problem.simulator.calls) == ({"x": 49}, [])
    with pytest.raises(sbbd.InputError, match="'x' must be a whole number from 0 to 50"):
        search.tell({"x": 51})
