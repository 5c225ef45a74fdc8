"""The library. The names in `__all__` are its public API, and are kept for good; `edgeplace` gives them too."""

from core.analysis.colours import territory_colours
from core.analysis.comparison import compare
from core.analysis.cost_goals import best_for_budget, cheapest_network
from core.analysis.cost_tradeoff import cost_frontier
from core.analysis.fewest.search import fewest_servers
from core.analysis.gains import gains_and_costs
from core.analysis.plan_changes import Changes, changes
from core.analysis.plan_comparison import Comparison
from core.analysis.server_failures import after_failure, failures
from core.analysis.study import Study
from core.analysis.tradeoffs import frontier, sweep
from core.errors import Advice, ColumnError, InputError, NoPlanError, Remedy
from core.given_plans import evaluate
from core.io.all_options import OPTIONS
from core.io.backdrop import Backdrop
from core.io.backdrop.towns import nearest_towns
from core.io.exports.plan_exports import export_plan, write_plan
from core.io.plan_file.reader import is_plan_file, read_plan
from core.io.readers.assignments import read_assignment
from core.io.readers.distances import read_distances
from core.io.readers.models import read_models
from core.io.readers.networks import read_network
from core.io.readers.sites import read_sites
from core.io.readers.stations import read_stations
from core.io.tables.files import Upload
from core.io.tables.project_files import is_project_file, read_archive
from core.model.costs import Costs, ServerModel
from core.model.measured_distances import Distances
from core.model.metrics import Metrics
from core.model.plan import Plan
from core.model.problem import Problem, Weights
from core.model.reading import Reading
from core.model.result import Result
from core.model.rules import Rules
from core.model.stations import Stations
from core.model.takg_settings import TakgSettings
from core.run import Progress
from core.solver import METHODS, add_bound, solve

__all__ = [
    "METHODS",
    "OPTIONS",
    "Advice",
    "Backdrop",
    "Changes",
    "ColumnError",
    "Comparison",
    "Costs",
    "Distances",
    "InputError",
    "Metrics",
    "NoPlanError",
    "Plan",
    "Problem",
    "Progress",
    "Reading",
    "Remedy",
    "Result",
    "Rules",
    "ServerModel",
    "Stations",
    "Study",
    "TakgSettings",
    "Upload",
    "Weights",
    "add_bound",
    "after_failure",
    "best_for_budget",
    "changes",
    "cheapest_network",
    "compare",
    "cost_frontier",
    "evaluate",
    "export_plan",
    "failures",
    "fewest_servers",
    "frontier",
    "gains_and_costs",
    "is_plan_file",
    "is_project_file",
    "nearest_towns",
    "read_archive",
    "read_assignment",
    "read_distances",
    "read_models",
    "read_network",
    "read_plan",
    "read_sites",
    "read_stations",
    "solve",
    "sweep",
    "territory_colours",
    "write_plan",
]
