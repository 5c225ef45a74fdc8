"""What still fits when the files change: counts, filters, choices of column, K and rules."""

import math
from collections.abc import Iterator
from dataclasses import replace

import core
from dashboard.wording import CHOICES, ROLE_NAMES, count, filter_text, listed
from dashboard.workspace.inputs import COUNT_ROLES, Dataset, File, Inputs, offered_period, read
from dashboard.workspace.settings import Settings
from dashboard.workspace.state import Refusal

_ROLES = (("require", "required", "forbidden"), ("forbid", "forbidden", "required"))


def read_fitting(inputs: Inputs, inherited: Inputs, spare_counts: bool) -> Dataset | Refusal:
    """Read the files, without the choices of `inherited` that turn out not to apply, nor spare counts that do not.

    A fault in the files themselves is no reason to drop anything, and nor is what the planner has just chosen.
    """
    spare_crs = inputs.crs if inputs.crs == inherited.crs else None
    if spare_crs:  # Degrees would be misread as metres, so the reader has to ask for it.
        inputs = replace(inputs, crs=None)
    if inherited.keep_totals and not set(_files(inputs)) <= set(_files(inherited)):
        inputs = replace(inputs, keep_totals=False)  # It was said of other rows, and could double a new file's load.
    if inputs.stations != inherited.stations and inputs.encoding == inherited.encoding:
        inputs = replace(inputs, encoding=None)  # A given one gets no notice, so it could misread a new file unseen.
    while True:
        try:
            return read(inputs)
        except core.InputError as error:
            if spare_crs and core.Remedy("crs") in error.advice.remedies:
                inputs, spare_crs = replace(inputs, crs=spare_crs), None
            elif (fewer := next(_without_the_cause(inputs, inherited, error), None)) is not None:
                inputs = fewer
            elif spare_counts and inputs.counts and is_mismatch(error.advice):
                inputs = replace(inputs, counts=())
            elif inputs.period and inputs.period == inherited.period and (summed := _without_times(inputs)):
                return summed
            else:
                kept = replace(inputs, crs=inputs.crs or spare_crs)
                return Refusal(kept, error.advice, getattr(error, "reading", None), getattr(error, "role", None))


def _files(inputs: Inputs) -> tuple[File | None, ...]:
    """Those that the counts come from."""
    return inputs.counts or (inputs.stations,)


def _without_times(inputs: Inputs) -> Dataset | None:
    """The stations with no periods, if the files have no times. Times that cannot be read are never just summed."""
    try:
        dataset = read(replace(inputs, period=None, date_order=None))
    except core.InputError:
        return None
    return None if offered_period(dataset.stations) else dataset


def is_mismatch(reason: core.Advice) -> bool:
    """Whether counts were refused because they name other stations."""
    return core.Remedy("column", "count_id") in reason.remedies


def _without_the_cause(inputs: Inputs, inherited: Inputs, error: core.InputError) -> Iterator[Inputs]:
    remedies, chosen = error.advice.remedies, inputs.columns_in_force
    roles = [remedy.key for remedy in remedies if remedy.key in ("latitude", "longitude") and remedy.value]
    roles += [error.role] if isinstance(error, core.ColumnError) else []
    roles += ["count_id"] if is_mismatch(error.advice) and inputs.counts != inherited.counts else []
    for role in roles:
        before = inherited.count_columns if inputs.counts and role in COUNT_ROLES else inherited.columns
        if role in chosen and chosen[role] == before.get(role):
            yield inputs.with_column(role, None)
    is_new = inputs.stations != inherited.stations
    if is_new and inputs.merge and inputs.merge == inherited.merge and any(one.option == "merge" for one in remedies):
        yield replace(inputs, merge=None)
    for option, column, value in remedies:
        if option == "where" and value is None and inputs.where.get(column, ()) == inherited.where.get(column):
            yield inputs.with_filter(column, ())


def parts_of(inputs: Inputs) -> list[str]:
    """All that goes with a station file, each in words that tell it from any other."""
    parts = [f"the counts in {file.name}" for file in inputs.counts if not file.generated]
    parts += [f"the filter {filter_text(column, values)}" for column, values in inputs.where.items()]
    for chosen, whose in ((inputs.columns, "the"), (inputs.count_columns, "the counts'")):
        for role, name in chosen.items():
            parts.append(f'{whose} column "{name}" for {ROLE_NAMES[role]}' if name else f"no {ROLE_NAMES[role]} column")
    if inputs.period and not (inputs.counts and all(file.generated for file in inputs.counts)):
        parts.append(f"periods {CHOICES['period'][inputs.period].lower()}")
    if inputs.date_order:
        parts.append(f"dates with the {CHOICES['date-order'][inputs.date_order].lower()}")
    if inputs.merge:
        parts.append(f"merging rows by {inputs.merge}")
    if inputs.encoding:
        parts.append(f"the encoding {inputs.encoding}")
    if inputs.keep_totals:
        parts.append("keeping rows of totals")
    return parts + ([f"the CRS {inputs.crs}"] if inputs.crs else [])


def fit_settings(
    settings: Settings, stations: core.Stations, same_ids: bool = True, noun: str = "station"
) -> tuple[Settings, list[str]]:
    """The settings as far as they suit these stations, and a sentence for each change.

    `same_ids` is false where an ID, even one that these stations have, no longer means the same station.
    """
    known, rules, notices = stations.row_of if same_ids else {}, settings.rules, []
    if settings.k > len(stations):
        settings = replace(settings, k=round(math.sqrt(len(stations))))
        notices.append(f"K was lowered to {settings.k}, since the data has {count(len(stations), 'station')}.")
    if settings.option("balance") == "spread" and not stations.periods:  # It must not outlast the periods unseen.
        settings = settings.with_options({"balance": None})
    for rule, role, opposite in _ROLES:
        sites = getattr(rules, rule)
        absent = [site for site in sites if site not in known]
        overruled = [site for site in sites if site in known and stations.site_roles[known[site]] == opposite]
        for dropped, why in ((absent, f"these {noun}s do not include"), (overruled, f"the file makes {opposite}")):
            if dropped:
                notices.append(f"Dropped {count(len(dropped), f'{role} site')} that {why}: {listed(dropped, 5)}.")
        gone = {*absent, *overruled}
        settings = settings.with_options({rule: [site for site in sites if site not in gone]})
    distances = rules.distances
    if distances is not None and (distances.partial or not (same_ids and _apply(distances, stations))):
        settings = settings.with_options({"distances": None})
        why = "a saved plan holds only those that it uses" if distances.partial else "they are for other stations"
        notices.append(f"Dropped the measured distances of {distances.source}, since {why}.")
    if rules.previous is not None and not any(station in known for station in rules.previous):
        notices.append(f"Dropped the earlier plan {settings.earlier_name}, since it is for other stations.")
        settings = settings.with_options({"previous": None})
    return settings, notices


def _apply(distances: core.Distances, stations: core.Stations) -> bool:
    try:
        distances.for_stations(stations)
    except core.InputError:
        return False
    return True
