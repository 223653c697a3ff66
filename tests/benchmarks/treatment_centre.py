"""treat-sim's urgent care centre, as published, behind a function of the design."""

from treat_sim.model import Scenario, single_run

COSTS = {"n_triage": 4, "n_reg": 2, "n_exam": 6, "n_trauma": 9, "n_cubicles_1": 5, "n_cubicles_2": 7}


def centre(design, seed):
    """The summary of one day, by treat-sim's own names."""
    return single_run(Scenario(**design), random_no_set=seed).iloc[0].to_dict()
