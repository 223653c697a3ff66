import numpy as np
import pytest
import simpy
from hospital import COSTS, department

import sbbd
from sbbd import bottlenecks


def waiting(design):
    return np.mean([department(design, seed, 600)["waiting"] for seed in range(2)])


@pytest.mark.parametrize(
    "sizes", [(2, 3, 22, 6, 3, 4), (2, 4, 20, 5, 2, 4), (1, 4, 26, 7, 3, 5), (2, 4, 14, 4, 3, 4)]
)
def test_one_run_agrees_with_finite_differences(sizes):
    design = dict(zip(COSTS, sizes, strict=True))
    found = bottlenecks(waiting, design)
    assert found.waiting == pytest.approx(2 * found.value)
    saved = {n: 2 * (found.value - waiting(design | {n: design[n] + 1})) for n in design}
    worst = found.worst
    assert saved[worst] >= 0.8 * max(saved.values())
    assert found.gains[worst] == pytest.approx(saved[worst], rel=0.35)
    assert saved[worst] <= -found.slopes[worst]


def test_the_slope_lies_between_the_differences_up_and_down():
    design = dict(zip(COSTS, (2, 4, 24, 6, 3, 4), strict=True))
    found = bottlenecks(waiting, design)
    for name, size in design.items():
        more, fewer = (2 * waiting(design | {name: size + step}) for step in (1, -1))
        if name != "beds":  # with more beds, the same patients wait for a doctor instead
            assert found.waiting - more <= -found.slopes[name] <= fewer - found.waiting


def test_the_bottleneck_is_not_the_longest_queue():
    found = bottlenecks(department, dict(zip(COSTS, (2, 4, 14, 4, 3, 4), strict=True)), 0, 600)
    # Patients keep their beds while they wait for a doctor.
    assert max(found.queues, key=found.queues.get) == "beds"
    assert str(found).startswith("The bottleneck is doctors.")


def test_a_resource_that_is_no_decision_is_named_by_its_line():
    def model(design):
        env = simpy.Environment()
        lift = simpy.PriorityResource(env, 1)

        def ride():
            with lift.request() as turn:
                yield turn
                yield env.timeout(design["minutes"])

        env.run(env.all_of([env.process(ride()) for _ in range(2)]))

    found = bottlenecks(model, {"minutes": 3})
    line = model.__code__.co_firstlineno + 2
    assert found.gains == {f"resource at test_bottlenecks.py:{line}": 3}
    assert "Not traced: minutes." in str(found)


def test_nothing_to_trace_and_bad_input():
    assert "made no simpy.Resource" in str(bottlenecks(lambda design: 1, {"x": 1}))
    with pytest.raises(sbbd.InputError, match="whole numbers"):
        bottlenecks(lambda design: 1, {"x": 1.5})
