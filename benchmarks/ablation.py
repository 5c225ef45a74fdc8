"""What each part of TAKG adds: the mean gap with one part turned off, at an equal time."""

import argparse
from dataclasses import fields

import numpy as np

from benchmarks.common import main_cases, percent, print_table
from core.methods import takg
from core.methods.takg.steps import Parts
from core.model.arrays import Floats
from core.run import Run


def _gaps(parts: Parts, seconds: float, seeds: int) -> Floats:
    gaps = []
    for case in main_cases():
        for seed in range(seeds):
            run = Run("takg", seed, seconds)
            gaps.append(case.gap(run.result(takg.plan(case.problem(), run, parts)).objective))
    return np.array(gaps)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=1.0)
    parser.add_argument("--seeds", type=int, default=6)
    options = parser.parse_args()
    whole = _gaps(Parts(), options.seconds, options.seeds)
    rows = [{"Turned off": "nothing", "Mean gap": percent(whole.mean()), "Change ± standard error": ""}]
    for part in fields(Parts):
        gaps = _gaps(Parts(**{part.name: False}), options.seconds, options.seeds)
        change, error = (gaps - whole).mean(), (gaps - whole).std(ddof=1) / np.sqrt(len(gaps))
        values = (part.name.replace("_", " "), percent(gaps.mean()), f"{100 * change:+.2f} ± {100 * error:.2f} points")
        rows.append(dict(zip(rows[0], values, strict=True)))
    print_table(rows)
