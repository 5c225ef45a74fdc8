"""Prices as the planner gives them, and what a plan comes to."""

from __future__ import annotations

import math
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Real

from core.errors import InputError
from core.model.options import check_options, option, positive, with_options
from core.wording import first_few

MAX_MODELS = 50
MAX_PRICE = 1e15  # Far above any real price. A float still holds each whole unit up to here.


@dataclass(frozen=True)
class ServerModel:
    """A server that is on offer.

    Args:
        model: Its name.
        price: Of one server.
        query_capacity, memory_capacity_gb: The most queries that it takes in any period, and the most data that it
            holds. None is no limit.

    Raises:
        InputError: It has no name, or a value is out of range.
    """

    model: str
    price: float
    query_capacity: float | None = None
    memory_capacity_gb: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.model, str) or not self.model.strip():
            raise InputError(f'A model needs a name, such as "small", not {self.model!r}.')
        vars(self)["price"] = _checked_price(self.price, f'The price of the model "{self.model}"')
        for name in ("query_capacity", "memory_capacity_gb"):
            value = getattr(self, name)
            blank = value is None or (isinstance(value, Real) and (math.isnan(value) or value == math.inf))
            vars(self)[name] = None if blank else positive(value, f'The {name} of the model "{self.model}"')


def capacities_of(model: ServerModel) -> tuple[float, float]:
    """For memory and for queries, as `constraints.loads` are ordered. Infinite for no limit."""
    return model.memory_capacity_gb or math.inf, model.query_capacity or math.inf


def buying_order(models: Sequence[ServerModel]) -> list[int]:
    """The rows of the models, cheapest first. At one price, the one with more room comes first."""
    return sorted(range(len(models)), key=lambda row: (models[row].price, [-x for x in capacities_of(models[row])]))


class Catalogue(tuple[ServerModel, ...]):
    """The models on offer. Two with the same models are equal, wherever they were read from.

    Attributes:
        source: The name of its file.
        notices: What was assumed in reading it, and each model that is never worth buying.
        currency: That in which the file wrote its prices, or "".
    """

    source: str
    notices: tuple[str, ...]
    currency: str

    def __new__(
        cls, models: Iterable[ServerModel], source: str = "table", notices: Sequence[str] = (), currency: str = ""
    ) -> Catalogue:
        self = super().__new__(cls, models)
        if not all(isinstance(model, ServerModel) for model in self):
            raise InputError("Give the models as a list of ServerModel, or pass their table through read_models.")
        if len(self) > MAX_MODELS:
            raise InputError(f"There are {len(self):,} models, and the most is {MAX_MODELS}. Leave some out.")
        if repeated := [name for name, times in Counter(model.model for model in self).items() if times > 1]:
            raise InputError(f"Each model needs its own name, but these repeat: {first_few(repeated)}.")
        vars(self).update(source=source, notices=(*notices, *never_worth_buying(self)), currency=currency)
        return self

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("A catalogue is an immutable value.")


def never_worth_buying(models: Sequence[ServerModel]) -> list[str]:
    """A sentence for each model that no server gets, since another holds as much and is bought first."""
    found, ordered = [], [models[row] for row in buying_order(models)]
    for place, model in enumerate(ordered):
        memory, queries = capacities_of(model)
        for other in ordered[:place]:
            if capacities_of(other)[0] >= memory and capacities_of(other)[1] >= queries:
                price = "less" if other.price < model.price else "the same"
                why = f'"{other.model}" holds at least as much, and costs {price}'
                found.append(f'The model "{model.model}" is never worth buying: {why}.')
                break
    return found


@with_options
@dataclass(frozen=True)
class Costs:
    """The prices of a network. They all cover one span of time, which the planner chooses.

    Args:
        {options}

    Raises:
        InputError: A price is negative or not finite, or a model repeats.
    """

    models: Sequence[ServerModel] | None = option(
        None,
        "Server models",
        "The servers on offer: a table of model, price, and query_capacity or memory_capacity_gb or both.",
        unit="FILE",
    )
    site_cost: float = option(
        0.0,
        "Price of a site",
        "The price of opening a site, unless it has a site_cost of its own.",
        unit="X",
        may_be_zero=True,
        money=True,
    )
    link_cost: float = option(
        0.0,
        "Price of a km of link",
        "The price of a km of link, or of a unit of measured distance; with distance per query, for each query.",
        unit="X",
        may_be_zero=True,
        money=True,
    )
    backup_cost: float = option(
        0.0,
        "Price of a km of backup link",
        "The same for the link to a backup; only a plan that must survive the loss of a server pays it.",
        unit="X",
        may_be_zero=True,
        money=True,
    )
    currency: str = option(
        "", "Currency", "A label for amounts, such as $ or EUR; nothing is converted.", unit="TEXT", unset="None"
    )

    def __post_init__(self) -> None:
        for name in ("site_cost", "link_cost", "backup_cost"):
            vars(self)[name] = _checked_price(getattr(self, name), f"The {name.replace('_', ' ')}")
        if not isinstance(self.currency, str):
            raise InputError(f'The currency is a label, such as "$" or "EUR", not {self.currency!r}.')
        check_options(self, has_earlier_plan=False)
        models = self.models
        if models is not None and not isinstance(models, Catalogue):
            models = Catalogue(models if isinstance(models, Iterable) else [models])
        vars(self).update(models=models or None, currency=" ".join(self.currency.split()))

    def amount(self, value: float) -> str:
        """An amount of money in words: "$12,000", "12,000 EUR", or "12,000" with no currency."""
        size, sign = abs(value), "−" if value < 0 else ""
        whole = size >= 1000 or math.isclose(size, round(size))
        digits = f"{size:,.0f}" if whole else f"{size:.2f}" if size >= 1 else f"{size:.3g}"
        if 0 < len(self.currency) <= 3 and unicodedata.category(self.currency[-1]) == "Sc":  # Such as $, € or US$.
            return f"{sign}{self.currency}{digits}"
        return f"{sign}{digits} {self.currency}".rstrip()


@dataclass(frozen=True)
class Cost:
    """What a plan costs.

    Attributes:
        total: The sum of the other four.
        sites, servers: Of opening each server's site, and of its model.
        links, backups: Of the stations' links to their servers, and to their backups.
    """

    total: float
    sites: float
    servers: float
    links: float
    backups: float


def _checked_price(value: float, what: str) -> float:
    if not isinstance(value, Real) or not 0 <= float(value) <= MAX_PRICE:
        raise InputError(f"{what} must be a number from 0 to {MAX_PRICE:g}, not {value}.")
    return float(value) + 0.0  # Never -0.0.
