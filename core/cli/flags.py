"""The commands and their flags. Outside scripts rely on these names."""

import argparse
import re
from collections.abc import Callable, Mapping, Sequence
from importlib import metadata
from typing import Any, NoReturn

from core.cli import streams
from core.cli.flag_values import amount, names, number, pair, price, server_count, server_counts, whole
from core.io.all_options import OPTIONS
from core.io.layouts.catalogues import MODEL_ROLES
from core.io.layouts.choices import LINK_ROLES, ROLES
from core.model.options import Option
from core.solver import METHODS

_SITES = OPTIONS["candidate_sites"]  # Of a Problem, but listed with the other files.
_PLAN_FILE = "the plan, as .geojson, .csv, .xlsx, .gpkg or .html"
_EXIT_STATUS = "Exit status: 0 for a result, 2 for bad input, 3 where no plan meets the rules, 130 after Ctrl-C."


class _Parser(argparse.ArgumentParser):
    commands: Mapping[str, argparse.ArgumentParser]

    def __init__(self, **settings: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(allow_abbrev=False, epilog=_EXIT_STATUS, **settings)
        # argparse takes -1e3 and -inf for flags, and would then complain of a missing value.
        self._negative_number_matcher = re.compile(r"-(\.?\d|inf|nan)", re.IGNORECASE)

    def error(self, message: str) -> NoReturn:
        streams.notice(f"{self.prog}: {message}\nSee `{self.prog} --help`.")
        self.exit(2)


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    """The options. In `--queries counts.csv stations.txt`, the last name is that of the stations."""
    parser = build_parser()
    options = parser.parse_args(argv)
    if options.command == "solve" and (options.k is None) == (options.budget is None):
        both = "--budget chooses the number of servers, so leave out -k"
        parser.commands["solve"].error("the following arguments are required: -k" if options.k is None else both)
    if options.command == "solve" and options.price_survival and not options.survive:
        parser.commands["solve"].error("--price-survival says what --survive adds to the cost, so give that too")
    if "stations" in options:
        if options.stations is None:
            if not (groups := [group for group in options.queries if len(group) > 1]):
                parser.error("the following arguments are required: STATIONS")
            options.stations = groups[-1].pop()
        options.queries = [name for group in options.queries for name in group]
    return options


def build_parser() -> _Parser:
    parser = _Parser(prog="edgeplace", description="Place K edge servers, with short distances and even loads.")
    parser.add_argument("--version", action="version", version=f"edgeplace {metadata.version('edgeplace')}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    parser.commands = commands.choices

    def command(name: str, summary: str, usage: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=summary, description=summary, usage=f"%(prog)s {usage}")

    read = command("read", "Print the stations as understood, as CSV.", "STATIONS [options]")
    _add_input(read)
    _add_option(read.add_argument_group("network").add_argument, OPTIONS["network"])

    solve = command("solve", "Find a plan.", "STATIONS -k K [options] -o plan.geojson")
    meaning = 'the number of servers, "min" for the fewest that meet the rules, or "cheapest" with prices'
    solve.add_argument("-k", type=server_count, metavar="K", help=meaning)
    _add_output(solve, _PLAN_FILE)
    _add_method(solve)

    compare = command("compare", "Run several methods on one problem.", "STATIONS -k K [options] -o table.csv")
    _add_k(compare, server_count, 'the number of servers, or "min" for the fewest that meet the rules')
    _add_output(compare)
    compare.add_argument("--methods", "--method", type=names, action="extend", metavar="M,M", help="default: all six")
    compare.add_argument("--seeds", type=whole, default=1, metavar="N", help="run each method N times, from --seed up")

    sweep = command("sweep", "Solve at several K or weights.", "STATIONS -k FIRST:LAST:STEP [options] -o table.csv")
    _add_k(sweep, server_counts, "FIRST:LAST:STEP or a list such as 5,10,20; one K, or cheapest, with --frontier")
    sweep.add_argument("--frontier", action="store_true", help="vary the weights, and mark the plans that none beats")
    _add_output(sweep)
    _add_method(sweep)

    for planning in (solve, compare, sweep):
        _add_input(planning)
        _add_objective(planning)
        _add_options(planning.add_argument_group("rules").add_argument, "Rules")
        add_price = _add_prices(planning)
        if planning is solve:
            add_price("--budget", type=price, metavar="B", help="in place of -k: the shortest links for at most this")
            add_price("--price-survival", action="store_true", help="solve without --survive too, and say what it adds")
        _add_search(planning)

    for study in (compare, sweep):
        study.add_argument("--scheduler", metavar="ADDRESS", help="solve on the Dask cluster at tcp://HOST:PORT")

    _add_evaluate(command("evaluate", "Score a given plan.", "STATIONS (--from PLAN | --servers ID...) [options]"))

    failures = command("failures", "Show what the loss of each server does, worst first.", "PLAN [-o table.csv]")
    failures.add_argument("plan", metavar="PLAN", help="a saved plan (.geojson)")
    _add_output(failures)

    command("compile", "Compile the solvers now, so that no first solve has to wait.", "")
    return parser


def _add_evaluate(parser: argparse.ArgumentParser) -> None:
    add = parser.add_mutually_exclusive_group(required=True).add_argument
    add(
        "--from",
        dest="plan",
        metavar="PLAN",
        help="a saved plan, a table of station_id,server_id, or a list of servers",
    )
    add(
        "--servers",
        action="extend",
        nargs="+",
        metavar="ID",
        help="the servers; each station goes to its nearest",
    )
    _add_output(parser, _PLAN_FILE)
    _add_input(parser)
    _add_objective(parser)
    add_rule = parser.add_argument_group("rules").add_argument
    for option in OPTIONS.values():
        if option.needs_earlier_plan:  # Taken and ignored, so that the flags of a solve can be used again.
            add_rule(f"--{option.flag}", dest="limit_on_change", help=argparse.SUPPRESS, **_syntax(option))
        elif option.of == "Rules" and option.name != "previous":
            _add_option(add_rule, option)
    _add_prices(parser)


def _add_prices(parser: argparse.ArgumentParser) -> Callable[..., object]:
    """None has a default, since even a price of 0 has the plan priced."""
    add = parser.add_argument_group("prices").add_argument
    _add_options(add, "Costs")
    meaning = "a column of --models: model, price, query_capacity or memory_capacity; repeatable"
    add("--model-column", action="append", default=[], type=pair, metavar="ROLE=NAME", help=meaning)
    parser.set_defaults(**{name: None for name, option in OPTIONS.items() if option.of == "Costs"})
    return add


def _add_k(parser: argparse.ArgumentParser, parse: Callable[[str], object], meaning: str) -> None:
    parser.add_argument("-k", type=parse, required=True, metavar="K", help=meaning)


def _add_output(parser: argparse.ArgumentParser, what: str = "the whole table, as .csv, .xlsx or .json") -> None:
    parser.add_argument("-o", "--output", action="append", default=[], metavar="FILE", help=f"save {what}; repeatable")


def _add_method(parser: argparse.ArgumentParser) -> None:
    meaning = "default: auto, which is qip if that is quick, or else takg, or anneal for a search by cost"
    parser.add_argument("--method", choices=(*METHODS, "anneal"), default="auto", help=meaning)


def _add_input(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("input").add_argument
    repeated: dict[str, Any] = {"action": "append", "default": []}
    formats = "text, PeMS metadata, xlsx, Parquet, GeoJSON, GeoPackage or shapefile zip"
    roles = f"{', '.join(ROLES)}; for --distances or --network: {', '.join(LINK_ROLES)}"
    roles += f"; for --models: {', '.join(MODEL_ROLES)}"
    add("stations", metavar="STATIONS", help=formats).required = False  # `parse` may find it after --queries.
    add("--queries", **repeated, nargs="+", metavar="FILE", help="counts, joined by ID; repeatable, or a pattern")
    add("--column", **repeated, type=pair, metavar="ROLE=NAME", help=f"roles: {roles}; repeatable")
    add("--where", **repeated, type=pair, metavar="COLUMN=VALUE", help="keep only these rows; repeatable")
    _add_options(add, "read_stations")
    _add_options(add, "read_network")
    _add_option(add, _SITES)
    add("--site-column", **repeated, type=pair, metavar="ROLE=NAME", help="as --column, for --sites alone; repeatable")


def _add_objective(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("objective").add_argument
    terms = ("MEMORY", "QUERIES", "DISTANCE")
    add("--weights", nargs=3, type=number, default=(), metavar=terms, help="only ratios count; default: 1 1 1")
    _add_options(add, "Problem")


def _add_options(add: Callable[..., object], of: str) -> None:
    for option in OPTIONS.values():
        if option.of == of and option is not _SITES:
            _add_option(add, option)


def _add_option(add: Callable[..., object], option: Option) -> None:
    clauses = filter(None, [option.help.removesuffix("."), option.unset])
    text = "; default: ".join(clause[0].lower() + clause[1:] for clause in clauses).replace("%", "%%")
    add(f"--{option.flag}", dest=option.name, help=text, **{"default": option.default} | _syntax(option))


def _syntax(option: Option) -> dict[str, Any]:
    if option.kind is bool:
        return {"action": "store_true"}
    if option.kind is list:
        return {"action": "extend", "nargs": "+", "default": [], "metavar": "ID"}
    if option.choices:
        return {"choices": option.choices}
    as_float = price if option.money else amount if option.grouped else number
    parsers: dict[type, Callable[[str], object]] = {int: whole, float: as_float}
    return {"type": parsers.get(option.kind, str), "metavar": option.unit}


def _add_search(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("search").add_argument
    add("--seed", type=whole, metavar="N", default=0, help="default: 0")
    add("--time-limit", type=number, metavar="S", help="seconds for each plan; default: the method's own rule")
    add("--bound", action="store_true", help="spend up to 30 s more to prove how close to the best a plan is")
    add("--cores", type=whole, metavar="N", help="default: all")
    add("--candidates", type=whole, metavar="N", help="takg: candidates bred in each iteration")
    add("--patience", type=whole, metavar="N", help="takg: stop after this many iterations with no new best plan")
    add("--max-iterations", type=whole, metavar="N", help="takg: stop after this many iterations")
