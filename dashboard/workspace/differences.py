"""What differs between two workspaces, in words. Nothing that an action does to a setting or a file escapes this."""

from collections.abc import Iterator
from dataclasses import astuple
from typing import Any, NamedTuple

import core
from dashboard.wording import CHOICES, LINK_ROLE_NAMES, ROLE_NAMES, filter_text, listed, method_name
from dashboard.workspace.inputs import COUNTS, READING_OPTIONS, Choices, File
from dashboard.workspace.settings import PLAN_OPTIONS
from dashboard.workspace.state import Workspace

NO_TIMES = "No file in use has times, so there are no periods until one does."
_VALUES = [name for name, option in PLAN_OPTIONS.items() if option.read is None]
_LABELS = {"k": "K", "goal": "Servers", "budget": "Budget", "weights": "Weights", "method": "Method", "seed": "Seed"}
_LABELS |= {"time_limit": "Time limit (s)"} | {name: PLAN_OPTIONS[name].label for name in _VALUES}


class Difference(NamedTuple):
    subject: object  # A setting's name or a file's identity. None for what needs no word on the page.
    text: str


def differences(before: Workspace, after: Workspace) -> list[Difference]:
    return [*_files(before, after), *_settings(before, after), *_pins(before, after)]


def settings_of(workspace: Workspace) -> dict[str, Any]:
    """Each setting as the sidebar shows it."""
    settings = workspace.settings
    values = {name: settings.option(name) if name in PLAN_OPTIONS else getattr(settings, name) for name in _LABELS}
    return values | {"balance": values["balance"] or usual_balance(workspace), "steady": workspace.steady}


def usual_balance(workspace: Workspace) -> str:
    return "peak" if workspace.dataset is not None and workspace.dataset.stations.periods else "spread"


def parts_of(choices: Choices) -> list[str]:
    """Each choice, in words that tell it from any other."""
    parts = [f"the filter {filter_text(column, values)}" for column, values in choices.where.items()]
    for chosen, whose in ((choices.columns, "the"), (choices.count_columns, "the counts'")):
        for role, name in chosen.items():
            label = (ROLE_NAMES | LINK_ROLE_NAMES)[role]
            parts.append(f'{whose} column "{name}" for {label}' if name else f"no {label} column")
    options = [(name, value) for name in (*READING_OPTIONS, "join_within") if (value := getattr(choices, name))]
    return parts + [f'"{core.OPTIONS[name].label}" set to "{_text(name, value)}"' for name, value in options]


def _settings(before: Workspace, after: Workspace) -> Iterator[Difference]:
    old, new = settings_of(before), settings_of(after)
    for name in (name for name in old if old[name] != new[name]):
        since = f", since {why}" if (why := after.account.reasons.get(name)) else ""
        yield Difference(name, f"{_LABELS[name]}: {_text(name, old[name])} → {_text(name, new[name])}{since}")


def _text(name: str, value: Any) -> str:
    if isinstance(value, core.Weights):
        return "/".join(f"{weight:g}" for weight in astuple(value))
    if isinstance(value, bool):
        return "on" if value else "off"
    if isinstance(value, str):
        return method_name(value) if name == "method" else CHOICES.get(name.replace("_", "-"), {}).get(value, value)
    if isinstance(value, tuple):
        return listed(value, 5) if value else "none"
    return "none" if value is None else f"{value:,}".removesuffix(".0")


def _files(before: Workspace, after: Workspace) -> Iterator[Difference]:
    old, new = ({file.identity: file for file in one.files.held} for one in (before, after))
    used, unused = {file.identity for file in before.files.in_use}, after.files.unused
    for identity, file in sorted(new.items(), key=lambda item: item[0] not in after.account.asked):
        if identity not in old:
            yield Difference(_subject(file), f"{'Opened' if file.generated else 'Added'} {file.name}")
        elif file not in unused and identity not in used:
            yield Difference(identity, f"{file.name} is now in use")
        if identity in old and (was := parts_of(old[identity].choices)) != (now := parts_of(file.choices)):
            added, dropped = ([part for part in one if part not in other] for one, other in ((now, was), (was, now)))
            text = f"with {listed(added)}" if added else f"without {listed(dropped)}"
            yield Difference(_subject(file), f"{file.name} is read {text}")
        if file in unused and (identity in used or identity not in old):
            state = "is set aside" if file in after.files.aside else "is not in use"
            yield Difference((identity, "unused"), core.Advice(f"{file.name} {state}. ", unused[file]))
    yield from (Difference(_subject(file), f"Removed {file.name}") for key, file in old.items() if key not in new)
    if after.files.lacks_times and not before.files.lacks_times:
        yield Difference("period", NO_TIMES)
    counts = [file for file in after.files.in_use if file.box == COUNTS]
    if len(counts) > 1 and any(file.identity in used for file in counts) and {file.identity for file in counts} - used:
        yield Difference(COUNTS, f"The counts in {listed([file.name for file in counts])} are summed")


def _subject(file: File) -> object:
    """The coming and going of a sample's files is plain to see."""
    return None if file.generated and file.path else file.identity


def _pins(before: Workspace, after: Workspace) -> Iterator[Difference]:
    yield from (Difference(None, f'Pinned "{name}"') for name in after.pins if name not in before.pins)
    yield from (Difference(None, f'Unpinned "{name}"') for name in before.pins if name not in after.pins)
