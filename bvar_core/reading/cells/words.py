"""The words that give a column's role away, and the names of months, in the languages publishers use."""

import re
import unicodedata
from collections import defaultdict
from enum import Enum

from bvar_core.reading.cells.grid import Cell

YEAR_WORDS = "year|years|yr|y|rok|jahr|annee|an|anno|ano|ar|aar|jaar|vuosi|ev|год|年"
QUARTER_WORDS = (
    "q|qtr|qrt|qr|quarter|quarters|quartal|vj|vierteljahr|k|kv|kw|kvartal|kwartal|kwartaal|t|trim|trimestre|"
    "ctvrtleti|ctvrt|ctv|stvrtrok|negyedev|кв|квартал"
)
MONTH_WORDS = "m|mo|mon|month|months|mesic|mesiac|monat|mois|mes|mese|manad|maned|maand|miesiac|honap|месяц|月"
AVERAGE_WORDS = (
    "average|avg|ave|av|mean|ø|prumer|priemer|durchschnitt|jahresdurchschnitt|jd|moyenne|media|promedio|gemiddelde|"
    "medel|medeltal|arsmedel|arsgenomsnitt|srednia|atlag|平均|年平均"
)
FOOTNOTE = re.compile(
    r"[*†©]|\(?\d\) |(?:sources?|notes?|anm|zdroj|pozn\w*|källor|källa|quelle|fuente)(?:[:.]|$)", re.IGNORECASE
)

_MONTHS = (
    "january february march april may june july august september october november december",
    "leden unor brezen duben kveten cerven cervenec srpen zari rijen listopad prosinec",
    "ledna unora brezna dubna kvetna cervna cervence srpna zari rijna listopadu prosince",
    "januar februar marec april maj jun jul august september oktober november december",
    "janner feber marz april mai juni juli august september oktober november dezember",
    "janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "janeiro fevereiro marco abril maio junho julho agosto setembro outubro novembro dezembro",
    "januari februari maart april mei juni juli augustus september oktober november december",
    "januar februar marts april maj juni juli augusti september oktober november desember",
    "styczen luty marzec kwiecien maj czerwiec lipiec sierpien wrzesien pazdziernik listopad grudzien",
    "stycznia lutego marca kwietnia maja czerwca lipca sierpnia wrzesnia pazdziernika listopada grudnia",
    "januar februar marcius aprilis majus junius julius augusztus szeptember oktober november december",
    "ianuarie februarie martie aprilie mai iunie iulie august septembrie octombrie noiembrie decembrie",
    "tammikuu helmikuu maaliskuu huhtikuu toukokuu kesakuu heinakuu elokuu syyskuu lokakuu marraskuu joulukuu",
    "январь февраль март апрель маи июнь июль август сентябрь октябрь ноябрь декабрь",
)


def _month_numbers() -> dict[str, int]:
    """Whole names, and every beginning of three letters or more that points to one month."""
    whole = {name: number for names in _MONTHS for number, name in enumerate(names.split(), 1)}
    beginnings = defaultdict(set)
    for name, number in whole.items():
        for length in range(3, len(name)):
            beginnings[name[:length]].add(number)
    unique = {beginning: min(numbers) for beginning, numbers in beginnings.items() if len(numbers) == 1}
    return unique | whole | {"mar": 3, "mrz": 3, "mrt": 3, "maerz": 3, "cvn": 6, "cvc": 7}


MONTH_NUMBERS = _month_numbers()


class Words(Enum):
    """Patterns for a whole header in its plain form."""

    QUARTER = QUARTER_WORDS
    MONTH = MONTH_WORDS
    DAY = "d|day|den|tag|jour|dia|giorno|dag"
    PERIOD = (
        rf"{YEAR_WORDS}|{QUARTER_WORDS}|{MONTH_WORDS}|obs|yyyy\w*|sasdate|daten|yq|ym|[qm]date|tid|data|day|"
        r"(?:(?:observation|obs|ref|reference|end of) )?"
        r"(?:dates?|time|periods?|periode|periodo|obdobi|datum|zeit|zeitraum|fecha|okres|cas)(?: period| code)?"
    )
    VALUE = r"(?:obs |observation |data )?(?:value|values|hodnota|wert|valeur|valor|valore|varde|verdi|wartosc|waarde)"
    IDENTIFIER = r"cdid|(?:time )?series(?: id| code| key)?|key|code|mnemonic|ticker|variable|idbank|kod|id"
    CODE = r"(?:.* )?(?:code|kod|id)"
    FLAG = (
        r"(?:.* )?(?:flags?|status|footnotes?|notes?|comments?|poznamka|symbol|terminated|decimals|quality)(?: .*)?|"
        r"obs (?:conf|com|pre break)|.*(?:last update|updated).*|time format|value q|codes|confidentiality.*"
    )
    ABOUT = (
        r"(?:pre)?units?(?: .*)?|(?:data )?source.*|zdroj|quelle|jednotk.|einheit|unite|frequency|freq|scale|"
        r".*(?:release|update|export|download|generated|created|retrieved|publication|author|dataset).*|"
        r"(?:important )?notes?|transform|factors|tcode|(?:series |data )?type|seasonal.*"
    )
    UNIT = (
        r"(?:in |v )?(?:percent.*|per cent.*|pct|p a|pp|bps?|index.*|units?|ratio|levels?|points?|persons|count|number|"
        r"n?sa|saar|yoy|qoq|kg|\d+ 100|"
        r"(?:(?:bn|mn|mil|mld|mio|mrd|m|[bm]illions?|thousands?|of|usd|eur|czk|gbp|kc) ?)+|)"
    )
    FREQUENCY = (
        r"[aqmdswbh]|annual|annually|yearly|quarterly|monthly|daily|weekly|business|[aqmd] (?:annual|\w+ly)|"
        r"y|year|quarter|month|rocni|ctvrtletni|mesicni|(?:viertel)?jahrlich|monatlich|"
        r"annuel(?:le)?|trimestriel(?:le)?|mensuel(?:le)?|anual|trimestral|mensual"
    )
    PROJECTED = r"(?:\w+ )?(?:projections?|projected|forecasts?|scenario|prognos[ea]r?|prognoza|previsions?)(?: \w+)?"
    YES = "true|yes|y|t|1|ano|ja|oui|si"
    STATUS = (
        rf"{YES}|false|no|n|f|0|ne|nein|nej|non|[aepr]|actuals?|outturns?|outcomes?|histor\w+|observed|realised|"
        r"realized|final|provisional|preliminary|revised|flash|estimated?|estimates|forecasts?|projections?|projected|"
        r"skutecnost|odhad|prognoza|prognose|ist|utfall|prognos|"
    )
    INDICATOR = "indicator|variable|series|mnemonic|item|measure|concept|ukazatel|indikator|indicateur"
    GROUP = "group|category|section|block|panel|theme|topic|table|chapter|skupina|gruppe?|groupe"
    PREVIOUS = r"(?:.* )?(?:previous|prev|prior|last|earlier|predchozi|minula|vorherige|foregaende)(?: .*)?"
    CHANGED = (
        r"(?:.* )?(?:changed|(?:of|rate) change|change date|effective|with effect|valid from|in force|"
        r"platn\w+ od|datum zmeny|gultig (?:ab|seit)|galler fran|a partir d\w+|a compter du|obowiazuje od)(?: .*)?|"
        r"from|since|od|ab|seit"
    )
    OTHER_DATE = (
        r"(?:.* )?(?:released?|updated?|publication|published|issued|retrieved|downloaded|vintage|realtime|"
        r"aktualiz\w+|mise a jour|stand|(?:first|last) obs\w*|series (?:start|end)|(?:start|end) of \w+ series)(?: .*)?"
    )
    SUMMARY = (
        rf"(?:grand |annual |year |\d{{4}} )?(?:{AVERAGE_WORDS}|totals?|sum|median|min|max|count|celkem|soucet|"
        r"summe|insgesamt|gesamt)(?: .*)?"
    )


def unaccented(text: str) -> str:
    if text.isascii():
        return text.lower()
    # Footnote marks go first, as normalising would turn them into digits.
    text = unicodedata.normalize("NFKD", re.sub("[¹²³⁰⁴-⁹]+⁾?", "", text).lower().replace("ł", "l"))
    return "".join(character for character in text if not unicodedata.combining(character))


def is_word(cell: Cell, words: Words) -> bool:
    if not isinstance(cell, str) or len(cell) > 200:
        return False
    # SDMX files write 'OBS_VALUE: Observation value'.
    code = re.match(r"[A-Z_]{4,}(?=: ?\w)", cell)
    plain = " ".join(re.findall(r"[^\W_]+", unaccented(code[0] if code else cell)))
    return re.fullmatch(words.value, plain) is not None
