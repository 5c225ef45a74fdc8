"""Names that outside scripts rely on. Add to these lists freely; removing or renaming anything breaks a promise."""

import argparse
import functools
import inspect
import pydoc
import re
import tomllib
from dataclasses import fields
from pathlib import Path

import pytest

import core
import edgeplace
from core.cli.flags import build_parser
from dashboard import launch

_RUN = "seed time_limit bound stop on_progress cores takg"

# What is called, with its arguments. Those after * are keywords only, and those before may be given in this order.
CALLS = {
    "Advice.worded": "self name",
    "Backdrop.around": "centre km_per_pixel pixels places margin",
    "Comparison.of": "result baseline name",
    "Comparison.with_kmeans": "result",
    "Costs": "models site_cost link_cost backup_cost currency",
    "Costs.amount": "self value",
    "Distances.from_matrix": "ids matrix",
    "NoPlanError": "reason proved",
    "Plan": "problem server_of open_sites * installed backups",
    "Problem": "stations k weights * rules balance distance_scale raw_units distance_per candidate_sites costs",
    "Result.busiest": "self term",
    "Result.fullest_after_loss": "self server_id",
    "Result.shares": "self term",
    "Rules": "* require forbid memory_capacity query_capacity max_distance distances previous max_moves "
    "max_reassigned steady headroom survive backup_distance",
    "ServerModel": "model price query_capacity memory_capacity_gb",
    "Stations": "ids latitude longitude * memory_gb queries names site_roles memory_capacity_gb query_capacity "
    "queries_by_period periods site_cost",
    "Stations.take": "self rows",
    "TakgSettings": "* candidates patience max_iterations",
    "Upload": "name data",
    "Weights": "memory queries distance",
    "add_bound": "result * time_limit stop on_progress cores",
    "after_failure": "result server_id",
    "best_for_budget": f"problem budget method * {_RUN}",
    "changes": "result previous",
    "cheapest_network": f"problem method * {_RUN}",
    "compare": f"problem methods * seeds {_RUN}",
    "cost_frontier": f"problem method * {_RUN}",
    "evaluate": "problem assignment",
    "export_plan": "result fmt * baseline baseline_name",
    "failures": "result",
    "fewest_servers": f"problem method * {_RUN}",
    "frontier": f"problem method * weights {_RUN}",
    "gains_and_costs": "result baseline baseline_name",
    "is_plan_file": "source",
    "is_project_file": "source",
    "nearest_towns": "places",
    "read_archive": "source",
    "read_assignment": "source * sites encoding",
    "read_distances": "source * columns encoding",
    "read_models": "source * columns encoding",
    "read_network": "source * columns crs join_within encoding",
    "read_plan": "source * encoding",
    "read_sites": "source * columns where crs encoding",
    "read_stations": "source * queries columns where crs period date_order merge keep_totals encoding",
    "solve": f"problem method * {_RUN}",
    "sweep": f"problem ks method * {_RUN}",
    "territory_colours": "plan previous",
    "write_plan": "result path * baseline baseline_name",
}
# What is returned, with its attributes.
VALUES = {
    "Backdrop": "bounds land borders towns credit error_km crudest_pixels",
    "Changes": "opened closed reassigned added removed",
    "Comparison": "result name baseline assignment changes remarks is_kmeans figures verdict summary",
    "Metrics": "objective memory_term query_term distance_term memory_spread_gb query_spread mean_distance_km "
    "p95_distance_km max_distance_km memory_std query_std memory_peak_ratio query_peak_ratio "
    "mean_measured_distance max_measured_distance peak_period room_to_grow",
    "Plan": "problem assignment server_ids server_of distances_km servers station_counts memory_loads query_loads "
    "backup_of query_loads_by_period utilisation capacities backup_distances after_losses",
    "Progress": "stage seconds fraction best lower_bound",
    "Reading": "source columns mapping notices preview left_out",
    "Result": "plan problem metrics scales objective status lower_bound gap k_lower_bound method seed seconds "
    "stopped_early notes history to_frame servers_frame sites_frame to_geodataframe broken_rules cost bill goal budget",
    "Stations": "ids latitude longitude memory_gb queries names site_roles reading to_frame queries_by_period periods",
    "Study": "results skipped stopped_early cluster_failure to_frame",
}
OTHERS = {"METHODS", "OPTIONS", "InputError", "ColumnError", "Remedy"}

_INPUT = "--queries --column --where --crs --period --date-order --merge --keep-totals --encoding --join-within"
_PROBLEM = (
    "--weights --balance --distance-scale --raw-units --require --forbid --memory-capacity --query-capacity "
    "--max-distance --distances --from --max-moves --max-reassigned --steady --sites --distance-per --network "
    "--site-column --headroom --models --site-cost --link-cost --backup-cost --currency --survive --backup-distance "
    "--model-column"
)
_PLANNING = (
    f"{_INPUT} {_PROBLEM} -k -o --output --method --seed --time-limit --bound --cores --candidates --patience "
    "--max-iterations"
)
FLAGS = {
    "edgeplace": "--version",
    "read": f"{_INPUT} --sites --site-column --network",
    "solve": f"{_PLANNING} --budget --price-survival",
    "compare": f"{_PLANNING} --methods --seeds --scheduler",
    "sweep": f"{_PLANNING} --frontier --scheduler",
    "evaluate": f"{_INPUT} {_PROBLEM} --servers -o --output",
    "failures": "-o --output",
    "compile": "",
    "edgeplace-dashboard": "--port --host --no-browser --basemap --allowed-host",
}


def test_the_public_names_are_the_listed_ones():
    assert set(core.__all__) == {name.partition(".")[0] for name in (*CALLS, *VALUES, *OTHERS)}
    assert issubclass(core.ColumnError, core.InputError)
    assert set(core.METHODS) >= {"auto", "takg", "qip", "kmeans", "dcnopa", "pemb", "miqp"}


@pytest.mark.parametrize("name", CALLS)
def test_each_call_keeps_its_arguments(name):
    parameters = inspect.signature(functools.reduce(getattr, name.split("."), core)).parameters
    in_order, _, keywords = (part.split() for part in CALLS[name].partition("*"))
    positional = [name for name, parameter in parameters.items() if parameter.kind is parameter.POSITIONAL_OR_KEYWORD]
    assert positional[: len(in_order)] == in_order
    assert set(keywords) <= set(parameters)
    assert all(
        parameters[new].default is not inspect.Parameter.empty for new in set(parameters) - {*in_order, *keywords}
    )


@pytest.mark.parametrize("name", VALUES)
def test_each_value_keeps_its_attributes(name):
    kind = getattr(core, name)
    assert set(VALUES[name].split()) <= {*dir(kind), *(field.name for field in fields(kind))}


@pytest.mark.parametrize("name", [name for name in core.__all__ if callable(getattr(core, name))])
def test_help_explains_each_parameter_and_the_result(name):
    public = getattr(core, name)
    text = inspect.getdoc(public)
    assert not re.search(r"\{\w+\}", text)
    entries = re.findall(r"(?m)^    \*?([\w, ]+): \S", text)
    parameters = () if public is core.InputError else inspect.signature(public).parameters
    assert {name for name in parameters if name[0] != "_"} <= set(", ".join(entries).split(", "))
    assert inspect.isclass(public) or "Return" in text or inspect.signature(public).return_annotation is None


def test_edgeplace_gives_every_public_name():
    starred = {}
    exec("from edgeplace import *", starred)
    del starred["__builtins__"]
    assert starred == {name: getattr(core, name) for name in core.__all__}
    assert set(core.__all__) <= set(dir(edgeplace))
    assert "read_stations(source" in pydoc.render_doc(edgeplace, renderer=pydoc.plaintext)
    assert not hasattr(edgeplace, "solver")


def test_the_commands_and_their_flags_are_the_listed_ones():
    parser = build_parser()
    (commands,) = (action.choices for action in parser._actions if isinstance(action, argparse._SubParsersAction))
    parsers = {"edgeplace": parser, **commands, "edgeplace-dashboard": launch.build_parser()}
    found = {name: set(parser._option_string_actions) - {"-h", "--help"} for name, parser in parsers.items()}
    assert found == {name: set(flags.split()) for name, flags in FLAGS.items()}
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
    assert set(project["scripts"]) == {"edgeplace", "edgeplace-dashboard"}
