"""Bytes to text."""

import codecs
import re

from bvar_core.errors import InputError
from bvar_core.reading.questions import Account, NoTable

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SAMPLE_BYTES = 2**18
_SYMBOLS = "[£€°–—‘’‚“”„…\xa0©®×]|(?<![A-Za-z])[±§]"
_CONSONANT = "[b-df-hj-np-tv-z]"
_CZECH = rf"(?i:[áéíóúýčďňšťž]|(?<=[a-zřšžč])[ěů]|ř(?!{_CONSONANT}[a-z]))"
_SLOVAK = "(?i:[áéíóúýčďňšťžäôľĺŕ])"
_POLISH = "(?i:[ąćęłńóśźż])"
# Statistical detectors need more text than a row of headers, and mistake Czech for Western text. So each code page
# is judged by whether its letters all belong to one language, in places where that language puts them.
_SPELLINGS = (
    ("cp1252", "(?i:[äöüß])"),
    ("cp1252", rf"(?i:[éàâçêëîïôûœ«»]|è(?={_CONSONANT}{{1,2}}(?:e|\b))|(?<=\bo)ù)"),
    ("cp1252", "(?i:[áéíóúñüºªãçâêôà]|õe|(?<![a-z])[¿¡])"),
    ("cp1252", r"(?i:[àèéìòù]\b)"),
    ("cp1252", rf"(?i:[åäöé]|[æø](?={_CONSONANT}|\b|y))"),
    ("cp1250", _CZECH),
    ("cp1250", _SLOVAK),
    ("cp1250", _POLISH),
    ("cp1250", "(?i:[áéíóöőúüű])"),
    ("cp1250", "(?i:[ăâîşţ])"),
    ("cp1250", "(?i:[čćđšž])"),
    ("iso8859-2", _CZECH),
    ("iso8859-2", _SLOVAK),
    ("iso8859-2", _POLISH),
    ("cp852", _CZECH),
    ("cp852", _SLOVAK),
    ("cp1254", "(?i:[çğöşü])|[ıİ]"),
    ("cp1251", r"\b(?:[А-ЯЁІЇЄ]?[а-яёіїє]+|[А-ЯЁІЇЄ]+)\b"),
    ("cp1253", r"\b(?:[Ά-Ω]?[ά-ώ]+|[Ά-Ω]+)\b"),
    ("cp1257", "(?i:[ąčęėįšųūž])"),
    ("cp1257", "(?i:[āčēģīķļņšūž])"),
    ("koi8-r", r"\b[А-ЯЁ]?[а-яё]+\b"),
    ("cp866", r"\b[А-ЯЁ]?[а-яё]+\b"),
)
# Almost any bytes spell something in an East Asian code page. But each national standard puts its everyday characters
# in a stretch of their own, given here by the standard's encoding and the first bytes of that stretch.
_SCRIPTS = (
    ("cp932", "euc_jp", {0xA4, 0xA5, *range(0xB0, 0xD0)}),
    ("cp949", "euc_kr", {*range(0xB0, 0xC9)}),
    ("gb18030", "gb2312", {*range(0xB0, 0xD8)}),
    ("cp950", "big5", {*range(0xA4, 0xC7)}),
    ("euc_jp", "euc_jp", {0xA4, 0xA5, *range(0xB0, 0xD0)}),
)
_WIDE_SIGNS = "\u3000-〕〜！-～￥・ー―‐−△▲※①-⑳"
# Where two of them fit, the characters that statistics use most decide.
_FREQUENT = re.compile(
    "[ぁ-ヿ]|[年月日期季度率指数數総总總計计額额値值価价價物金利国國民内內生産产產業业費费消出入口前比同平均合人資资貨货行]|"
    "[년월일기분률율지수총계액가물금리국민내생산업비소출입전동평균합인자화행대상시고정부]"
)


def decoded(content: bytes, encoding: str | None, account: Account) -> str:
    # A byte-order mark is a fact, so it outranks a setting that was meant for the other files.
    known = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    known = known or encoding or _unmarked_utf16(content)
    if known is None and re.search(rb"\A%PDF|(?:[\x01-\x08\x0e-\x19][^\x01-\x08\x0e-\x19]*){8}", content[:2000]):
        raise NoTable("This is neither text nor a spreadsheet. Save the data as CSV, xlsx, xls, ods, Stata or Parquet.")
    try:
        text, used = content.decode(known or "utf-8"), known or "utf-8"
    except UnicodeError as error:
        if known is not None and (encoding or known != "utf-8"):
            line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise InputError(f"Line {line} is not valid {known}. Choose another encoding, or none.") from None
        text, used = _legacy(content, account)
    account.detected["encoding"] = used
    return text.replace("\ufeff", "").replace("\0", "").rstrip("\x1a")


def _unmarked_utf16(content: bytes) -> str | None:
    head = content[:2000]
    for name, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > 0.6 * len(high_bytes) and head.count(0) < 0.6 * len(head):
            return name
    return None


def _legacy(content: bytes, account: Account) -> tuple[str, str]:
    sample = content[:_SAMPLE_BYTES]
    if sample.isascii():
        start = re.search(rb"[\x80-\xff]", content)
        sample = content[max(start.start() - 100, 0) :][:_SAMPLE_BYTES] if start else sample
    as_utf8 = sample.decode(errors="replace")
    if len(re.findall("[^\0-\x7f\ufffd]", as_utf8)) >= as_utf8.count("\ufffd"):
        account.notes.append("The text is UTF-8 with stray bytes, which were read as cp1252. Check accented names.")
        text = content.decode(errors="surrogateescape")
        return re.sub("[\udc80-\udcff]", _as_cp1252, text), "utf-8"
    encoding = _code_page(b" ".join(dict.fromkeys(word for word in re.split(rb"[\s,;]", sample) if not word.isascii())))
    account.notes.append(f"The text is not UTF-8 and was read as {encoding}. If names look wrong, set the encoding.")
    return content.decode(encoding, errors="replace"), encoding


def _as_cp1252(escaped: re.Match[str]) -> str:
    return escaped[0].encode(errors="surrogateescape").decode("cp1252", errors="replace")


def _code_page(words: bytes) -> str:
    """Of equally good fits, the first."""
    fits = [(_fit(words.decode(name, errors="replace"), spelling), 0.0, name) for name, spelling in _SPELLINGS]
    for name, standard, everyday in _SCRIPTS:
        text = words.decode(name, errors="replace")
        known = "".join(each for each in set(text) if _first_byte(each, standard) in everyday)
        # Such characters come together, and not as one amid Latin letters.
        wide = f"[{known}{_WIDE_SIGNS}]"
        fit = _fit(text, f"{wide}{{2,}}|(?<![A-Za-z]){wide}(?![A-Za-z])")
        frequent = len(_FREQUENT.findall(text)) / max(_beyond_ascii(text), 1)
        # A name may have a rare character or two.
        fits.append((min(fit + frequent, 1.0), frequent, name))
    return max(fits, key=lambda each: each[:2])[2]


def _first_byte(character: str, encoding: str) -> int:
    return (character.encode(encoding, errors="ignore") or b"\0")[0]


def _fit(text: str, spelling: str) -> float:
    """The share of the characters beyond ASCII that the language explains."""
    # A word in Latin letters has some plain ones.
    masked = re.sub(r"\b[À-ž]{3,}\b", lambda word: "\ufffd" * len(word[0]), text)
    unexplained = re.sub(f"{spelling}|{_SYMBOLS}", "", masked)
    return 1 - _beyond_ascii(unexplained) / max(_beyond_ascii(text), 1)


def _beyond_ascii(text: str) -> int:
    return len(text) - len(text.encode("ascii", errors="ignore"))
