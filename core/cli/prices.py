"""From flags and the file of models to the costs of a problem."""

from argparse import Namespace

from core.cli.flag_values import Price
from core.cli.interrupts import Watch
from core.cli.place_files import chosen_columns, columns_among, plain_keywords, show_notices
from core.errors import ColumnError, InputError
from core.io.all_options import OPTIONS
from core.io.layouts.catalogues import MODEL_ROLES
from core.io.readers.models import read_models
from core.io.spellings.money import is_currency, same_currency
from core.model.costs import Catalogue, Costs
from core.model.stations import Stations


def load_costs(options: Namespace, watch: Watch, sites: Stations) -> Costs | None:
    """None unless some flag gives a price. Without --currency, amounts are in that which the prices were written in."""
    given, models = plain_keywords(options, "Costs"), None
    if options.models is not None:
        models = watch.read(lambda: _models(options))
        show_notices(models.notices)
    elif not given:
        return None
    label = given.pop("currency", "")
    written = {"--currency": label} if is_currency(label) else {}
    written |= {models.source: models.currency} if models else {}
    written |= {sites.source: sites.reading.currency} if sites.reading else {}
    prices = given | {"budget": getattr(options, "budget", None)}
    for name, price in prices.items():
        if isinstance(price, Price):
            written[f"--{OPTIONS[name].flag if name in OPTIONS else name}"] = price.currency
    currency = _one_currency({where: currency for where, currency in written.items() if currency})
    return Costs(models, **given, currency=label or currency)


def _models(options: Namespace) -> Catalogue:
    """--column can name only the roles that stations do not have."""
    columns = columns_among(options, MODEL_ROLES) | chosen_columns(options.model_column, "--model-column")
    try:
        return read_models(options.models, columns=columns, encoding=options.encoding)
    except ColumnError as error:
        if error.role in MODEL_ROLES:
            raise
        raise InputError(f"{error} To name the column, give --model-column {error.role}=NAME.") from None


def _one_currency(written: dict[str, str]) -> str:
    first = next(iter(written), "")
    for where, currency in written.items():
        if not same_currency(currency, written[first]):
            cause = f"{first} is in {written[first]}, but {where} is in {currency}."
            raise InputError(f"{cause} Nothing is converted, so give every price in one currency.")
    return written.get(first, "")
