import copy
import json
import pickle
import sys
from collections.abc import Mapping
from dataclasses import is_dataclass
from functools import cached_property

import numpy as np
import pytest

import core
from core.methods.compiling.cache import Kernel
from tests.support import random_problem, scattered


def held(value, path="result"):
    """Each array and container that a value keeps, by any attribute or property. A fresh copy is the caller's."""
    if isinstance(value, np.ndarray | Mapping | list | set):
        yield path, value
    elif isinstance(value, tuple):
        for place, item in enumerate(value):
            yield from held(item, f"{path}[{place}]")
    elif is_dataclass(value) and not isinstance(value, core.Reading):
        computed = [
            name for name in dir(value) if isinstance(getattr(type(value), name, 0), property | cached_property)
        ]
        for name in dict.fromkeys([*vars(value), *computed]):
            first, second = getattr(value, name), getattr(value, name)
            if first is second or (isinstance(first, np.ndarray) and np.shares_memory(first, second)):
                yield from held(first, f"{path}.{name}")


def can_be_written(value):
    try:
        if isinstance(value, np.ndarray):
            value.flags.writeable = True  # Succeeds for an array that owns its data, or whose base is writable.
        elif isinstance(value, Mapping):
            value["new"] = 0
    except (ValueError, TypeError):
        return False
    return True


@pytest.fixture
def result():
    stations = scattered(6, query_capacity=[900, 900, 900, 800, 800, 800])
    distances = core.Distances.from_matrix(stations.ids, np.arange(36.0).reshape(6, 6))
    rules = core.Rules(require=["0"], distances=distances, previous={"0": "0", "1": "0"}, max_moves=1)
    return core.solve(core.Problem(stations, 2, rules=rules), "takg")


WAYS = {
    "solved": lambda result: result,
    "deep copy": copy.deepcopy,
    "pickle 4": lambda result: pickle.loads(pickle.dumps(result, 4)),
    "pickle 5": lambda result: pickle.loads(pickle.dumps(result, 5)),
    "reopened": lambda result: core.read_plan(core.Upload("plan.geojson", core.export_plan(result, "geojson"))),
}


@pytest.mark.parametrize("way", WAYS)
def test_nothing_in_a_result_can_be_written_to(result, way):
    list(held(result))  # Fills the caches, so that they are copied too.
    parts = dict(held(WAYS[way](result)))
    assert {"result.plan.servers", "result.problem.link_table[1]"} <= set(parts)
    assert "result.problem.constraints.loads[1].factor" in parts
    assert [path for path, part in parts.items() if can_be_written(part)] == []


def test_a_value_shares_nothing_with_what_it_was_given_or_hands_out(result):
    server_of, values, previous = result.plan.server_of.copy(), np.ones(6), {"0": "0"}
    locked_view = values[:]
    locked_view.flags.writeable = False
    plan, rules = core.Plan(result.problem, server_of), core.Rules(previous=previous)
    stations = core.Stations(list("abcdef"), locked_view, 0, queries=values)
    server_of[:], values[:], previous["0"] = 5, 2, "5"
    plan.assignment["0"] = "5"
    for frame in (result.to_frame(), result.servers_frame(), stations.to_frame()):
        frame.iloc[0] = frame.iloc[1]
    assert (plan.assignment["0"], rules.previous["0"], stations.latitude[0], stations.queries[0]) == ("0", "0", 1, 1)


def test_a_frozen_mapping_refuses_every_change_but_is_still_a_dict():
    previous = core.Rules(previous={"a": "b"}).previous
    changes = {"update": [{}], "pop": ["a"], "popitem": [], "clear": [], "setdefault": ["c"], "__delitem__": ["a"]}
    for name, arguments in (changes | {"__ior__": [{}]}).items():
        with pytest.raises(TypeError, match="immutable"):
            getattr(previous, name)(*arguments)
    assert json.dumps(previous) == '{"a": "b"}'
    assert can_be_written(previous.copy()) and can_be_written(previous | {})


def test_read_only_arrays_make_no_kernel_compile_twice():
    """To numba, a read-only array is of another type."""
    for seed in range(12):
        for method in ("takg", "qip"):
            try:
                result = core.solve(random_problem(seed, with_rules=True), method, time_limit=0.1)
            except core.NoPlanError:
                continue
            core.add_bound(result, time_limit=0.05)
    modules = [module for name, module in sys.modules.items() if name.startswith("core.methods.")]
    kernels = {value for module in modules for value in vars(module).values() if isinstance(value, Kernel)}
    counts = {kernel.__name__: len(kernel.dispatcher.signatures) for kernel in kernels}
    assert max(counts.values()) == 1, counts
