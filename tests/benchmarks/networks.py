"""The search on random networks of 3 to 6 pools, against enumeration, greedy allocation and TPE."""

import math

import numpy as np
from workloads import exponential, search, seeds

import sbbd

JOBS, LEVELS, DEAREST, TRIALS = 2000, 10, 20, 100


def random_study(seed):
    """Two priorities, shared pools and a loop; some with patience, beds or blocking."""
    random, count = np.random.default_rng(seed), 3 + seed % 4
    has_patience, has_beds, has_buffer = random.random(3) < 1 / 3
    pools = [{"name": f"p{n}", "servers": {"max": 99}} for n in range(count)]
    serving = count - has_beds
    owners = [*range(serving), *random.integers(serving, size=random.integers(1, 3))]
    steps = []
    for number, pool in enumerate(owners):
        mean, later = random.uniform(1.5, 7), range(number + 1, len(owners))
        service = {"distribution": "gamma", "mean": mean, "sd": mean * random.uniform(0.4, 1.2)}
        onward = {f"s{later[0]}": random.uniform(0.55, 0.85)} if later else {}
        if len(later) > 1:
            onward[f"s{random.choice(later[1:])}"] = 0.15
        steps.append({"name": f"s{number}", "pool": f"p{pool}", "service": service, "next": onward})
    steps[-1]["next"] = {"s1": random.uniform(0.05, 0.25)}
    if has_patience:
        steps[0]["patience"] = exponential(random.uniform(10, 30))
    if has_beds:
        steps[1]["take"], steps[2]["release"] = pools[-1]["name"], pools[-1]["name"]
    if has_buffer:
        pools[serving - 1]["buffer"] = int(random.integers(4, 10))
    urgent = random.uniform(0.15, 0.4)
    classes = [
        {"name": "urgent", "arrivals": exponential(1 / urgent), "priority": 1},
        {"name": "routine", "arrivals": exponential(1 / (1 - urgent))},
    ]
    study = {"model": "network", "jobs": JOBS, "warmup": 100, "seed": seed}
    study |= {"classes": classes, "pools": pools, "steps": steps}
    return with_targets(study, random)


def with_targets(study, random):
    """Bounds from the load up, and targets near what a random design within them achieves."""
    open_ended = sbbd.load(study | {"target": {"lost": 0.5}})
    within = round(2 * open_ended.simulator.ideal("mean_system_time"))
    open_ended = sbbd.load(study | {"target": {"lost": 0.5, "within": within}})
    least = open_ended.stable
    for pool, low in zip(study["pools"], least.values(), strict=True):
        cost = round(DEAREST ** random.random())
        pool["servers"] = {"min": low, "max": low + LEVELS - 1, "cost": cost}
    design = {name: low + int(random.integers(1, 3)) for name, low in least.items()}
    while (metrics := sbbd.simulate(open_ended, design).metrics).get("deadlocked"):
        design = {name: size + 1 for name, size in design.items()}
    kind, target = random.integers(3), {}
    if kind != 1:
        target["mean_system_time"] = 1.01 * metrics["mean_system_time"]
    if kind != 0:
        target |= {"on_time": metrics["on_time"] - 0.005, "within": within}
    if kind == 2:
        limit = 1.02 * metrics["urgent.mean_system_time"]
        study["classes"][0]["target"] = {"mean_system_time": limit}
    if metrics["lost"]:
        target["lost"] = 1.3 * metrics["lost"]
    return study | {"target": target}


def shortfall(problem, design):
    """How far a design misses its targets, each as a share of its limit, in all."""
    metrics = problem.simulator.simulate(design).metrics
    return sum(min(max(t.excess(metrics), 0) / t.limit, 1e6) for t in problem.targets)


def enumerated(problem):
    """The optimal cost, by simulating every design in order of cost until one meets the targets."""
    sizes = np.indices([LEVELS] * (count := len(problem.decisions))).reshape(count, -1).T
    sizes += list(problem.smallest.values())
    costs = sizes @ [decision.cost for decision in problem.decisions.values()]
    for runs, row in enumerate(np.argsort(costs, kind="stable"), 1):
        if not shortfall(problem, dict(zip(problem.decisions, sizes[row].tolist(), strict=True))):
            return costs[row], runs
    return math.inf, len(costs)


def greedy(problem):
    """From the smallest design, add the unit that lowers the shortfall most for its cost."""
    design, runs = problem.smallest, 1
    missing = shortfall(problem, design)
    while missing:
        names = [name for name in design if design[name] < problem.decisions[name].max]
        if not names:
            return math.inf, runs
        after = {name: shortfall(problem, design | {name: design[name] + 1}) for name in names}
        best = max(names, key=lambda name: (missing - after[name]) / problem.decisions[name].cost)
        design, missing, runs = design | {best: design[best] + 1}, after[best], runs + len(names)
    return problem.cost(design), runs


def tpe(problem):
    """Optuna's TPE with the shortfall as a constraint. A repeated design is not run again."""
    import optuna

    optuna.logging.set_verbosity(optuna.logging.WARNING)
    known = {}

    def objective(trial):
        design = {n: trial.suggest_int(n, d.min, d.max) for n, d in problem.decisions.items()}
        if (key := tuple(design.values())) not in known:
            known[key] = shortfall(problem, design), problem.cost(design)
        trial.set_constraint("targets", known[key][0])
        return known[key][1]

    sampler = optuna.samplers.TPESampler(seed=problem.study["seed"])
    optuna.create_study(sampler=sampler).optimize(objective, n_trials=TRIALS)
    return min((cost for over, cost in known.values() if not over), default=math.inf), len(known)


def by_sbbd(problem, *method):
    result = search(problem, *method)
    return result.cost or math.inf, result.simulations


def from_one(study):
    """The same study for a planner who gives no min, and a generous max."""
    pools = [pool | {"servers": pool["servers"] | {"min": 1, "max": 40}} for pool in study["pools"]]
    return sbbd.load(study | {"pools": pools})


def main():
    rivals = {
        "enumeration": lambda study: enumerated(sbbd.load(study)),
        "exact": lambda study: by_sbbd(sbbd.load(study)),
        "exact, 1 to 40": lambda study: by_sbbd(from_one(study)),
        "paper": lambda study: by_sbbd(sbbd.load(study), "paper"),
        "greedy": lambda study: greedy(sbbd.load(study)),
        "TPE": lambda study: tpe(sbbd.load(study)),
    }
    studies = [random_study(seed) for seed in seeds(50)]
    pools = np.array([len(study["pools"]) for study in studies])
    results = {name: np.array(list(map(rival, studies))).T for name, rival in rivals.items()}
    optimum = results["enumeration"][0]
    print(f"{'':<15}{'optimal':>9}{'dearer':>9}{'none':>6}  mean runs for 3, 4, 5 and 6 pools")
    for name, (costs, runs) in results.items():
        means = "".join(f"{runs[pools == count].mean():>9.1f}" for count in np.unique(pools))
        dearer = np.mean(np.maximum(costs / optimum - 1, 0)[np.isfinite(costs)])
        shares = f"{np.mean(costs <= optimum):>9.0%}{dearer:>9.2%}{np.isinf(costs).sum():>6}"
        print(f"{name:<15}{shares}{means}")


if __name__ == "__main__":
    main()
