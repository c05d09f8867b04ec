"""One label to the periods it may stand for. `timeline` chooses among them from the whole column."""

import calendar
import datetime
import re
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from bvar_core.reading.cells.grid import Cell, text_of
from bvar_core.reading.cells.words import (
    AVERAGE_WORDS,
    MONTH_NUMBERS,
    MONTH_WORDS,
    QUARTER_WORDS,
    YEAR_WORDS,
    unaccented,
)

DAILY, MONTHLY, QUARTERLY, HALF_YEARLY, ANNUAL = 0, 1, 3, 6, 12
YEARS = range(1200, 2300)


class Stamp(NamedTuple):
    months: int
    """The length of the period; 0 for a day."""
    year: int
    """Below 100 while the century is open."""
    month: int = 1
    day: int = 1


class Label(NamedTuple):
    forms: Mapping[str, Stamp] = {}
    """By the name of the form, the customary one first. The form '' holds unless the column has another."""
    open: bool = False
    """Whether no form is customary, as in 01/02/2024."""
    numeric: bool = False
    """Whether it could as well be an ordinary number."""


_ROMAN = {
    numeral: number
    for number, numeral in enumerate(["i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii"], 1)
}
_ORDINALS = {"first": 1, "second": 2, "third": 3, "fourth": 4}
_WEEKDAYS = "monday|tuesday|wednesday|thursday|friday|saturday|sunday|tue|wed|thu|fri|sat|sun"
_KINDS = (
    dict.fromkeys(f"{YEAR_WORDS}|fy|cy|a|de|of|st|nd|rd|th|er|e|eme|o|р|r|г|日|annual|total|celkem".split("|"), "")
    | dict.fromkeys(f"{AVERAGE_WORDS}|yearly|rocni|annuelle|anual".split("|"), "")
    | dict.fromkeys(_WEEKDAYS.split("|"), "")
    | dict.fromkeys(QUARTER_WORDS.split("|"), "q")
    | dict.fromkeys(MONTH_WORDS.split("|"), "m")
    | dict.fromkeys(["h", "s", "hj", "half", "pololeti"], "h")
    | {"w": "w"}
)
_LENGTHS = {"q": QUARTERLY, "m": MONTHLY, "h": HALF_YEARLY}
_COMMON = re.compile(r"([0-9]{4})(?:-([0-9]{2})-([0-9]{2})|[- ]?[Qq]([1-4]))")
_NUMERIC = re.compile(r"(-?[0-9]*)(?:[.,]([0-9]+))?")
# 2024 or 202401 after a spreadsheet has set off its thousands.
_FORMATTED = re.compile(r"(?:1[ ,.']9[0-9]{2}|2[ ,.']0[0-9]{2}|(?:1[89]|20)[0-9][ ,.'][0-9][01][0-9])")
_TIME = re.compile(
    r"(?<=[0-9])(?:t|,? +)([0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(?:\.[0-9]+)?)?) ?([ap]m|z|utc|gmt|[-+][0-9:]{2,5})?$"
)
_REMARK = re.compile(r"\[[^\]]*\]|\((?:[a-z. ]+|[0-9])\)|[*†]+| [0-9]\)|(?<=[0-9]) ?(?:p|f|est|prov)\.?$")
SPAN_OF_MONTHS = r"(0?1 ?[-~〜] ?0?3|0?4 ?[-~〜] ?0?6|0?7 ?[-~〜] ?0?9|10 ?[-~〜] ?12)(?:月期?|\.)"
"""A quarter as Japanese statistics write it."""
_SPANNED = re.compile(rf"([0-9]{{4}})[年/ ] ?{SPAN_OF_MONTHS}")
_ERAS = {"昭和": 1925, "平成": 1988, "令和": 2018, "民國": 1911}
_IN_ERA = re.compile(rf"({'|'.join(_ERAS)}) ?([0-9]{{1,3}}|元)(?=年)")
_SIGNS = {"년": "年", "월": "月", "일": "日", "분기": "季", "年度": "年", "月份": "月", "一": "1", "二": "2", "三": "3"}
# Dutch 2024MM01 and 2024JJ00, Korean 20241Q and 2024 1/4, Chinese quarters, and the Australian 'Mar Qtr 2024'.
_RESPELLINGS = (
    (re.compile(r"^([0-9]{4})mm(?=[0-9]{2}$)"), r"\1m"),
    (re.compile(r"^([0-9]{4})jj00$"), r"\1"),
    (re.compile(r"^([0-9]{4})(?:([1-4])q|[年 ]? ?第?([1-4])(?:季度?|四半期))$"), r"\1q\2\3"),
    (re.compile(r"^([0-9]{4})[年. ] ?([1-4])/4季?$"), r"\1q\2"),
    # A whole year among its months or quarters: the US Bureau of Labor Statistics' codes, and 'I-XII'.
    (re.compile(r"^([0-9]{4})[ -]?(?:m ?(?:13|00?)|q05|s03|a01|an ?av|m? ?i\.? ?[-–] ?xii\.?|m1-12)$"), r"\1"),
    (
        re.compile(
            r"^([0-9]{4}) q? ?(?:q1 ?[-–] ?q4|i\.? ?[-–] ?iv\.?)$|^(?:i\.? ?[-–] ?xii\.?|q1 ?[-–] ?q4) ([0-9]{4})$"
        ),
        r"\1\2",
    ),
    (re.compile(r"^(mar|jun|sep|dec)[a-z]* (?:qtr|quarter)\b"), r"\1"),
)
_LONGEST = 48
_SERIAL_ORIGIN = datetime.date(1899, 12, 30)


@lru_cache(maxsize=2**15)
def read_label(cell: Cell) -> Label:
    text = cell if isinstance(cell, str) else text_of(cell)
    if found := _COMMON.fullmatch(text):
        year, month, day, quarter = found.groups()
        return _label({"": _season(year, int(quarter), QUARTERLY) if quarter else _day(year, int(month), int(day))})
    if not text or len(text) > _LONGEST:
        return Label()
    if not _NUMERIC.fullmatch(text):
        text = _from_east_asian(_REMARK.sub("", unaccented(text)).strip("=\"' "))
        for pattern, plain in _RESPELLINGS:
            text = pattern.sub(plain, text)
    if _FORMATTED.fullmatch(text):
        text = re.sub("[^0-9]", "", text)
    if found := _NUMERIC.fullmatch(text):
        return _label(_of_number(found[1], found[2] or ""), numeric=True)
    if time := _TIME.search(text):
        label = _of_words(text[: time.start()])
        # Midnight in Europe, written as the evening before in UTC.
        shifted = time[1][:5] in ("21:00", "22:00", "23:00") and time[2] in ("z", "utc", "+00:00")
        return _label({form: _next_day(stamp) for form, stamp in label.forms.items()}) if shifted else label
    return _of_words(text)


def _from_east_asian(text: str) -> str:
    if not text.isascii():
        for sign, plain in _SIGNS.items():
            text = text.replace(unaccented(sign), plain)
        text = _IN_ERA.sub(lambda era: str(_ERAS[era[1]] + int(era[2].replace("元", "1"))), text.replace("四季", "4季"))
    spanned = _SPANNED.fullmatch(text)
    return f"{spanned[1]}q{int(spanned[2][-2:].lstrip('-~〜')) // 3}" if spanned else text


def _label(forms: Mapping[str, Stamp | None], *, open: bool = False, numeric: bool = False) -> Label:
    return Label({form: stamp for form, stamp in forms.items() if stamp}, open, numeric)


def _is_year(digits: str) -> bool:
    return len(digits) == 2 or (len(digits) == 4 and int(digits) in YEARS)


def _season(year: str, number: int, months: int) -> Stamp | None:
    return (
        Stamp(months, int(year), (number - 1) * months + 1) if _is_year(year) and 1 <= number * months <= 12 else None
    )


def _day(year: str, month: int, day: int) -> Stamp | None:
    if _is_year(year) and 1 <= month <= 12 and 1 <= day <= calendar.monthrange(int(year) or 2000, month)[1]:
        return Stamp(DAILY, int(year), month, day)
    return None


def _of_date(date: datetime.date) -> Stamp:
    return Stamp(DAILY, date.year, date.month, date.day)


def _next_day(stamp: Stamp) -> Stamp | None:
    if stamp.months != DAILY or stamp.year not in YEARS:
        return None
    return _of_date(datetime.date(*stamp[1:]) + datetime.timedelta(1))


def _of_number(whole: str, decimals: str) -> dict[str, Stamp | None]:
    if not whole.isdigit():
        return {}
    if len(whole) <= 2 and re.fullmatch("(19|20)[0-9]{2}", decimals):
        return _numbered(decimals, int(whole), months_first=len(whole) == 2)
    if len(whole) == 4:
        return _of_decimal_year(whole, decimals)
    if len(whole) == 5 and int(whole) < 80_000:
        quarter = _season(whole[:4], int(whole[4]), QUARTERLY)
        return {"quarter": quarter, "serial": _of_serial(whole)} if decimals.strip("0") in ("", "5") else {}
    if decimals.strip("0"):
        return {}
    if len(whole) == 6 and whole.endswith("13"):
        # The US Energy Information Administration's annual figure.
        return {"month": _season(whole[:4], 1, ANNUAL)}
    if len(whole) == 6:
        return _numbered(whole[:4], int(whole[4:]), months_first=True)
    return {"": _day(whole[:4], int(whole[4:6]), int(whole[6:]))} if len(whole) == 8 else {}


def _of_decimal_year(year: str, decimals: str) -> dict[str, Stamp | None]:
    """2024.25 is a share of the year, 2024.1 a quarter, and 2024.01 a month, with 2024.1 for October."""
    share = float(f"0.{decimals}")

    def fraction(months: int) -> Stamp | None:
        seasons = share * 12 / months
        return _season(year, round(seasons) + 1, months) if abs(seasons - round(seasons)) * months < 0.045 else None

    return {
        "": _season(year, 1, ANNUAL) if share == 0 else None,
        "quarter fraction": fraction(QUARTERLY),
        "quarter": _season(year, int(decimals), QUARTERLY) if len(decimals) == 1 else None,
        "month": _season(year, int(decimals), MONTHLY) if 0 < len(decimals) <= 2 else None,
        "hundredths": _season(year, round(100 * share), MONTHLY) if len(decimals) <= 2 else None,
        "month fraction": fraction(MONTHLY),
        "serial": _of_serial(year) if share == 0 else None,
    }


def _of_serial(days: str) -> Stamp:
    return _of_date(_SERIAL_ORIGIN + datetime.timedelta(int(days)))


def _numbered(year: str, number: int, *, months_first: bool) -> dict[str, Stamp | None]:
    forms = {"quarter": _season(year, number, QUARTERLY), "month": _season(year, number, MONTHLY)}
    return dict(reversed(forms.items())) if months_first else forms


def _of_words(text: str) -> Label:
    """By the label's shape: n is a number, r a Roman numeral, M a month's name, and q, m, h and w are such words."""
    if not re.fullmatch(r"[\w\s.,:/'’\-–]*", text) or text.startswith("-"):
        return Label()
    shape, parts = "", []
    for token in re.findall(r"[0-9]+|[^\W0-9_]+", re.sub(r"\bq(i+|iv)\b", r"q \1", text)):
        if token.isascii() and token.isdigit():
            kind, part = "n", token
        elif token in _ROMAN or token in _ORDINALS:
            kind, part = "r", str(_ROMAN.get(token) or _ORDINALS[token])
        elif token in MONTH_NUMBERS:
            kind, part = "M", str(MONTH_NUMBERS[token])
        elif token in _KINDS:
            kind, part = _KINDS[token], ""
        else:
            return Label()
        shape += kind
        parts += [part] if part else []
    if len(parts) == 1:
        return _label({"": _season(parts[0], 1, ANNUAL)}) if shape == "n" and len(parts[0]) == 4 else Label()
    if len(parts) == 2:
        return _of_two(shape, parts[0], parts[1], text)
    return _of_three(shape, parts, text) if len(parts) == 3 else Label()


def _of_two(shape: str, first: str, second: str, text: str) -> Label:
    if shape in ("Mn", "nM"):
        month, year = (first, second) if shape == "Mn" else (second, first)
        return _label({"": _season(year, int(month), MONTHLY)})
    if shape == "nwn" and len(first) == 4 and _is_year(first) and 1 <= int(second) <= 53:
        first_thursday = datetime.date.fromisocalendar(int(first), 1, 4)
        return _label({"": _of_date(first_thursday + datetime.timedelta(weeks=int(second) - 1))})
    year_first = len(first) == 4 or (len(first) == 2 and len(second) == 1) or (shape == "nmn" and len(second) == 2)
    year, number = (first, second) if year_first else (second, first)
    if len(number) > 4 or shape.count("n") + shape.count("r") != 2 or len(shape) > 3:
        return Label()
    if word := shape.replace("n", "").replace("r", ""):
        return _label({"": _season(year, int(number), _LENGTHS[word])}) if word in _LENGTHS else Label()
    if "r" in shape:
        year, number = (second, first) if shape == "rn" else (first, second)
        return _label(_numbered(year, int(number), months_first=False)) if shape != "rr" else Label()
    if len(year) == 2 and not re.fullmatch(r"[0-9]{2}:[1-4]|[0-9]{1,2}/[0-9]{2}", text):
        return Label()
    forms = _numbered(year, int(number), months_first=len(number) == 2) if len(number) <= 2 else {}
    if len(first) == 4 and _is_year(first) and second in (str(int(first) + 1), str(int(first) + 1)[2:]):
        forms["split year"] = _season(first, 1, ANNUAL)
    return _label(forms, open=len(number) == 1 and ":" not in text)


def _of_three(shape: str, parts: list[str], text: str) -> Label:
    first, second, third = parts
    if shape in ("MMn", "nMM"):
        year, start, end = (third, int(first), int(second)) if shape == "MMn" else (first, int(second), int(third))
        months = end - start + 1
        whole = months in (QUARTERLY, HALF_YEARLY, ANNUAL) and end % months == 0
        return _label({"": _season(year, end // months, months)}) if whole else Label()
    if shape == "Mnn":
        return _label({"": _day(third, int(first), int(second))})
    if shape not in ("nnn", "nMn", "nrn", "nnmn", "nmnn") or len(second) > 2:
        return Label()
    if len(first) == 4:
        return _label({"": _day(first, int(second), int(third))})
    forms = {
        "dmy": _day(third, int(second), int(first)),
        "mdy": _day(third, int(first), int(second)) if shape == "nnn" else None,
        "ymd": _day(first, int(second), int(third)) if len(third) == 2 else None,
    }
    if ":" in text:
        return Label()
    return _label(forms, open=shape == "nnn" and "." not in text)
