"""Prices as people write them: $12,000, 12 000 €, EUR 1.200,50 or 12.000,-."""

import re

import pandas as pd

_CODES = (
    "AED|ARS|AUD|BGN|BRL|CAD|CHF|CLP|CNY|COP|CZK|DKK|EGP|EUR|GBP|HKD|HUF|IDR|ILS|INR|JPY|KES|KRW|MXN|MYR|NGN|NOK|NZD"
    "|PHP|PKR|PLN|RMB|RON|RUB|SAR|SEK|SGD|THB|TRY|TWD|UAH|USD|VND|ZAR"
)
# Only these, since any letters would let the k of 12k pass for a currency.
_CURRENCY = (
    rf"(?:US|AU|A|CA|C|NZ|HK|S|NT|MX|R)?\$|[€£¥₩₹₽₺₪₫₴₦₱฿元円원]|(?i:{_CODES}|euros?|dollars?|kr\.?|zł|kč|rs\.?)"
)
_PRICE = re.compile(
    rf"(?P<sign>[-−–(]?)\s*(?P<before>{_CURRENCY})?\s*(?P<digits>.*?)\s*(?P<after>{_CURRENCY})?(?P<end>\)?)", re.DOTALL
)
_LONGEST = 80  # No price has more characters, and the pattern is slow on a long run of spaces.
_SAME = {"EUR": "€", "EURO": "€", "EUROS": "€", "GBP": "£", "USD": "$", "US$": "$", "DOLLAR": "$", "DOLLARS": "$"}


def same_currency(first: str, second: str) -> bool:
    """Whether two labels agree, as € and EUR do."""
    return _SAME.get(first.upper(), first.upper()) == _SAME.get(second.upper(), second.upper())


def is_currency(label: str) -> bool:
    return re.fullmatch(_CURRENCY, label) is not None


def split_price(text: str) -> tuple[str, str]:
    """Its number and its currency. Text that is no price comes back whole, and then fails as a number."""
    parts = _PRICE.fullmatch(text) if len(text) <= _LONGEST else None
    if parts is None or not parts["digits"]:
        return text, ""
    before, after = parts["before"] or "", parts["after"] or ""
    if before and after and not same_currency(before, after):
        return text, ""
    digits = re.sub(r"(?<=\d[.,])[-–]{1,2}$", "00", parts["digits"])  # A dash for the cents is no minus sign.
    return parts["sign"] + digits + parts["end"], before or after


def split_prices(text: pd.Series) -> tuple[pd.Series, pd.Series]:
    """`split_price` for a column. Plain numbers, which a large file mostly has, are passed over."""
    digits, currencies, written = text.copy(), text.str[:0], text.str.contains(r"[^0-9.,]").to_numpy(dtype=bool)
    if written.any():
        digits[written], currencies[written] = map(list, zip(*map(split_price, text[written]), strict=True))
    return digits, currencies
