"""The 21 rows of Table 1 in Zhang, Matta, Alfieri and Pedrielli (2018), as studies."""

import csv
from pathlib import Path

import sbbd


def published(jobs: int) -> list[dict[str, str]]:
    """The rows for 20,000 or 200,000 jobs, with the paper's figures."""
    with Path(__file__).with_name("table1.csv").open(newline="") as file:
        return [row for row in csv.DictReader(file) if int(row["jobs"]) == jobs]


def problem(row: dict[str, str], seed: int) -> sbbd.Problem:
    first = {"name": "first", "service": _service(row, 1), "servers": {"max": 70}}
    second = {"name": "second", "service": _service(row, 2), "servers": {"max": 70}}
    study = {
        "model": "sap",
        "jobs": int(row["jobs"]),
        "arrivals": {"distribution": "exponential", "mean": 1},
        "target": {"mean_system_time": float(row["target"])},
        "stages": [first, second | {"buffer": int(row["buffer"])}],
    }
    return sbbd.load(study, seed=seed)


def _service(row: dict[str, str], stage: int) -> dict[str, object]:
    mean = float(row[f"mean_{stage}"])
    if row[f"service_{stage}"] == "exp":
        return {"distribution": "exponential", "mean": mean}
    return {"distribution": "beta", "a": 2, "b": 2, "low": 0, "high": 2 * mean}
