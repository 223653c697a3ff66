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


@pytest.mark.parametrize("count", [1, 3, 8])
def test_several_designs_at_once_are_new_and_lead_to_the_same_proof(count):
    problem = sbbd.load(line())
    search, seen = sbbd.Search(problem), []
    while designs := search.ask(count):
        assert designs[0] == search.ask()
        assert len(designs) <= count
        for design in designs:
            assert design not in seen
            seen.append(search.tell(design).design)
    assert (search.result().status, search.result().cost) == ("optimal", optimal_cost(problem))


def test_asking_for_several_keeps_within_the_simulation_limit():
    search = sbbd.Search(sbbd.load(line()), max_simulations=3)
    assert len(search.ask(10)) == 3
    with pytest.raises(sbbd.InputError, match="whole number of designs"):
        search.ask(0)
