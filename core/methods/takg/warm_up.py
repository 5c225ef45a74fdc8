"""Compiles the kernels, or loads them from the disk cache, before the clock starts."""

import numpy as np

from core.methods.takg import kernels, tabu
from core.methods.takg.instance import build_instance
from core.methods.takg.records import STAGE, WALL, new_brood, new_layout, new_region
from core.model.problem import Problem
from core.model.stations import Stations


def load_kernels() -> None:
    """Call each kernel on one station."""
    instance = build_instance(Problem(Stations(["a"], 0.0, 0.0), 1, distance_scale=1.0))
    layout, whole, part = new_layout(1, 1), new_region(1, 1), new_region(1, 1)
    stages, walls, table, brood = np.zeros(0, STAGE), np.zeros((0, 4), WALL), tabu.new_table(), new_brood(0, 1)
    kernels.cut_plan(instance, whole, 0, layout)
    kernels.survey(instance, layout, whole, stages, walls)
    kernels.allocate(instance, whole, np.zeros(1, np.int64), 0, stages, walls, 0, part, layout)
    kernels.breed(instance, whole, layout, stages, walls, table, 0, 0, 1, part, brood)
    kernels.adopt(whole, brood, np.zeros(0, np.int64), 0.0, table, layout)
