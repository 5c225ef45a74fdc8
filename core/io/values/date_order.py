"""Whether dates such as 01/03/24 start with the day, the month or the year."""

from collections.abc import Collection
from datetime import date

from core.errors import Advice, InputError, Remedy
from core.io.spellings.times import DATE_ORDERS, Day

_YEAR_FIRST = DATE_ORDERS.index("year-first")


class DateOrder:
    """Narrows the orders down as dates are seen, in all files together. `matters` is whether weekdays are needed."""

    def __init__(self, given: str | None, matters: bool) -> None:
        self.given, self.matters = given, matters
        self.possible = [DATE_ORDERS.index(given)] if given else list(range(len(DATE_ORDERS)))
        self._customary: dict[str, str] = {}  # For each file with unclear dates, the order that its kind has, or "".
        self._example = ""

    def contradicts(self, day: Day) -> bool:
        if not any(day.ordinals):
            return False
        fitting = [order for order in self.possible if day.ordinals[order]]
        self.possible = fitting or self.possible
        return not fitting and (self.matters or bool(self.given))

    def fault(self) -> str:
        order = DATE_ORDERS[self.possible[0]]
        if self.given:
            return Advice(f"is no {order} date. Correct it, or change the order with ", Remedy("date-order"), ".")
        return f"is no {order} date, as those before it are. Write all dates in one order."

    def has_noted(self, file: str) -> bool:
        return file in self._customary

    def note_unclear(self, file: str, place: str, customary: str) -> None:
        """`place` names a cell whose meaning depends on the order."""
        self._example = self._example or place
        self._customary[file] = customary

    def settled(self, days: Collection[Day]) -> int:
        """A place in DATE_ORDERS. Raises InputError if it matters and the dates do not show it."""
        dated = [day for day in days if any(day.ordinals)]
        orders = self.possible
        if len(orders) == 1 or not dated or not self._example:
            return orders[0]
        spans = {order: max(all_ := [day.ordinals[order] for day in dated]) - min(all_) for order in orders}
        usual = [order for order in orders if set(self._customary.values()) == {DATE_ORDERS[order]}]
        if usual and (usual != [_YEAR_FIRST] or spans[_YEAR_FIRST] == min(spans.values())):
            return usual[0]
        # A short year comes first so rarely that this is a candidate only if it brings the dates closer together.
        if _YEAR_FIRST in orders and spans[_YEAR_FIRST] >= min(spans[order] for order in orders[:-1]):
            orders = orders[:-1]
        return self._if_weekdays_agree(orders, dated)

    def _if_weekdays_agree(self, orders: list[int], dated: list[Day]) -> int:
        unclear = [day for day in dated if len({day.weekdays()[order] for order in orders}) > 1]
        if not unclear or not self.matters:
            return orders[0]
        first, *others = (Remedy("date-order", value=DATE_ORDERS[order]) for order in orders)
        meanings = " or ".join(spoken(unclear[0].ordinals[order]) for order in orders)
        cause = f"{self._example} does not show whether the day or the month comes first, and nor do the other dates. "
        choices = [part for other in others for part in (", or with ", other)]
        raise InputError(Advice(cause, f"One could be {meanings}. Say which with ", first, *choices, "."))


def spoken(ordinal: int) -> str:
    day = date.fromordinal(ordinal)
    return f"{day.day} {day:%B %Y}"
