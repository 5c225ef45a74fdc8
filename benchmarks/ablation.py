"""What each part of TAKG adds: the change in the objective with one part turned off, at an equal time."""

import argparse
from dataclasses import fields

import numpy as np

import core
from benchmarks.common import load_table, main_cases, peak_cases, print_table
from core.methods import takg
from core.methods.takg.steps import Parts
from core.run import Run

BY_DISTANCE = (("los-angeles.csv", 50), ("bay-area.csv", 150), ("sacramento.csv", 100), ("california.csv", 200))


def _groups() -> dict[str, list[core.Problem]]:
    return {
        "The main cases": [case.problem() for case in main_cases()],
        "By the hour": [case.problem() for case in peak_cases() if case.rows <= 2500 and "hourly" in case.table],
        "Distance alone": [core.Problem(load_table(name), k, core.Weights(0, 0, 1)) for name, k in BY_DISTANCE],
    }


def _objective(problem: core.Problem, seed: int, seconds: float, parts: Parts) -> float:
    run = Run("takg", seed, seconds)
    return run.result(takg.plan(problem, run, parts)).objective


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=1.0)
    parser.add_argument("--seeds", type=int, default=8)
    options, names = parser.parse_args(), [part.name for part in fields(Parts)]
    variants = [Parts(), *(Parts(**{name: False}) for name in names)]
    columns = {"Turned off": [name.replace("_", " ") for name in names]}
    for title, problems in _groups().items():
        runs = [(problem, seed, options.seconds) for problem in problems for seed in range(options.seeds)]
        found = np.array([[_objective(*run, parts) for parts in variants] for run in runs])  # Turns share the noise.
        changes = 100 * (found[:, 1:] / found[:, :1] - 1)
        errors = changes.std(axis=0, ddof=1) / np.sqrt(len(runs))
        columns[title] = [
            f"{mean:+.2f} ± {error:.2f}%" for mean, error in zip(changes.mean(axis=0), errors, strict=True)
        ]
    print_table([dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)])
