"""A car has one id, however it is typed."""

import re
import unicodedata
from typing import Annotated

from pydantic import AfterValidator

from schemas.base import NAME_TEXT

_GAP = r"[\s.\-\u2010-\u2015]*"
_UIC = re.compile(rf"(?:\d{_GAP}){{11}}\d", re.ASCII)
_REPORTING_MARK = re.compile(rf"([A-Z]{{2,4}}){_GAP}0*(\d{{1,6}})", re.ASCII | re.IGNORECASE)


def car_id(typed: str) -> str:
    """`31 80 4556 123-4` is `318045561234`, and `ttx 1234` is `TTX001234`. Any other id stays as it is."""
    plain = typed if typed.isascii() else unicodedata.normalize("NFKC", typed)
    if mark := _REPORTING_MARK.fullmatch(plain):
        return f"{mark[1].upper()}{mark[2]:0>6}"
    if len(plain) >= 12 and _UIC.fullmatch(plain):
        return "".join(filter(str.isdigit, plain))
    return typed if plain is typed else unicodedata.normalize("NFC", typed)


def wrong_check_digit(car: str) -> bool:
    if not (len(car) == 12 and car.isascii() and car.isdigit()):
        return False
    from stdnum import luhn  # Most commands never meet a UIC number.

    return not luhn.is_valid(car)


CarId = Annotated[str, NAME_TEXT, AfterValidator(car_id)]
