"""Staff a clinic that is already modelled in SimPy. Needs: pip install 'sbbd[simpy]'."""

import numpy as np
import simpy

import sbbd

PATIENTS = 3000


def mean_wait(nurses: int, doctors: int) -> float:
    """Mean minutes in a queue. Each desk draws from its own seeded stream as patients are called,
    so every design sees the same numbers and more staff never hurt."""
    gaps, triage, consultation = (np.random.default_rng([7, stream]) for stream in range(3))
    clinic = simpy.Environment()
    desks = [
        (simpy.Resource(clinic, nurses), lambda: triage.gamma(4, 2.5)),
        (simpy.Resource(clinic, doctors), lambda: consultation.exponential(15)),
    ]
    waited = 0.0

    def patient():
        nonlocal waited
        for staff, minutes in desks:
            joined = clinic.now
            with staff.request() as turn:
                yield turn
                waited += clinic.now - joined
                yield clinic.timeout(minutes())

    def door():
        for _ in range(PATIENTS):
            yield clinic.timeout(gaps.exponential(4))
            clinic.process(patient())

    clinic.process(door())
    clinic.run()
    return waited / PATIENTS


DECISIONS = {"nurses": sbbd.Decision(1, 12, cost=30), "doctors": sbbd.Decision(1, 8, cost=90)}

if __name__ == "__main__":
    options = {"at_most": 5.0, "monotone": True, "trace": "simpy"}
    print(sbbd.optimize(lambda design: mean_wait(**design), DECISIONS, **options))
