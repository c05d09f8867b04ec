"""The role that a heading suggests: a publisher's code, or words in English and the larger European languages."""

import re
import unicodedata

# FRED, Eurostat, the ECB and the ONS. The FRED-QD and FRED-MD tables add an x to some.
_CODES = {
    "output": "gdpc1 gdpc96 gnpc96 indpro outnfb outbs a191rl1q225sbea abmi ihyq b1gq rgdp ip iip logip",
    "nominal_output": "ngdp ybha",
    "consumption": "pcecc96 pcec96 dpcera3m086sbea rsafs abjr",
    "investment": "gpdic1 fpi pnfi prfi p51g gfcf npqt",
    "exports": "expgsc1",
    "income": "dpic96 dspic96 w875rx1",
    "confidence": "umcsent esi pmi",
    "unemployment": "unrate u6rate mgsx ur",
    "employment": "payems ce16ov manemp uspriv hoanbs",
    "wages": "ces3000000008 ces0500000003 ces0600000008 ces2000000008 ahetpi comprnfb ulcnfb eciwag awe ulc",
    "inflation": "cpiaucsl cpiaucns cpilfesl pcepi pcectpi pcepilfe cp00 d7bt d7g7 logcpi",
    "deflator": "gdpdef gdpctpi",
    "producer_prices": "ppiaco wpsfd49207",
    "expected_inflation": "mich t5yie t10yie t5yifr",
    "policy_rate": "fedfunds dff effr ffr dfedtaru iudbedr",
    "short_rate": "tb3ms tb6ms dtb3 dgs3mo gs1 dgs1 cp3m tbl",
    "long_rate": "gs2 gs5 gs10 gs30 dgs2 dgs5 dgs10 dgs30 lty",
    "corporate_yield": "aaa baa daaa dbaa",
    "lending_rate": "mortgage30us mprime dprime",
    "spread": "baa10y baa10ym aaa10y aaa10ym baaffm aaaffm tedrate ebp bamlh0a0hym2 bamlc0a0cm",
    "term_spread": "t10y2y t10y3m t10yffm t5yffm t1yffm gs10tb3m gs1tb3m",
    "financial_stress": "nfci anfci stlfsi4 kcfsi ciss clifs",
    "volatility": "vixcls vxocls",
    "exchange_rate": "twexafegsmth dtwexbgs exuseu exusuk exjpus excaus exszus dexuseu dexusuk dexjpus",
    "equity_prices": "sp500 djia nasdaqcom",
    "house_prices": "ussthpi csushpinsa csushpisa spcs10rsa spcs20rsa",
    "commodity_prices": "oilprice wtisplc dcoilwtico dcoilbrenteu mcoilwtico",
    "credit": "busloans realln totalsl totll totbkcr nonrevsl",
    "money": "m1sl m2sl m1real m2real bogmbase",
    "debt_ratio": "gfdegdq188s tdsp",
}
_ROLE_OF_CODE = {
    code + suffix: role for role, codes in _CODES.items() for code in codes.split() for suffix in ("", "x")
}

_GDP = r"\b(r?gdp|gnp|hdp|bip|pib|pil|pkb|bbp|bnp)\b"
_CURRENCY = "(usd|eur|gbp|jpy|chf|czk|pln|huf|sek|nok|dkk|ron|cad|aud|nzd|cny|brl|mxn|zar|krw|inr)"
_DEBT = r"debt|\bdluh|zadluz|schuld|\bdette|deuda|debito"
_CREDIT = r"credit|\bloans?\b|lending|\buver|kred[iy]t|\bprets\b|prestamo|prestiti"
_INTEREST = r"\brates?\b|yield|sazb|vynos|zins|rendite|\btaux\b|\btipos?\b|\btass[oi]\b"
_PRICE = r"price|\bcen|preis|\bprix|precio|prezz|infla"
_PRICES = (
    r"infla|\b(cpi[a-z]?|hicp|hvpi|vpi|ipch?|ipca|kpif?|rpix)\b|consumer price|spotrebitelsk\w* cen|verbraucherpreis"
)
_PRICES += r"|\bpce price|prix a la consom|precios (de|al) consum|prezzi al consumo"
_SHORT = r"\b(1|3|6|12|one|three|six) ?(m|months?|mesic\w*)\b|\b(1|one) ?(y|yr|year)\b"
_LONG = r"\b([2-9]|[123]0|two|five|ten) ?(y|yr|years?|let\w*|jahr\w*|ans|anos)\b"


def _both(one: str, other: str) -> str:
    return f"^(?=.*({one}))(?=.*({other}))"


# The first that is found decides, so what only resembles a role comes before that role.
_PATTERNS = (
    ("expected_inflation", _both(_PRICES, r"expect|ocekav|erwart|anticip|break ?even")),
    ("other", r"expect|forecast|target|\bcil\b|contribution|\bweights?\b|uncertainty|dummy|shock|surprise|neutral"),
    ("output_gap", r"(output|gdp) gap|mezera vystupu|produktionslucke|ecart de production|brecha del producto"),
    ("other", r"\bgap\b|potential|potencial|natural|nairu|\btrend\b|productivity|produktivit|per hour|velocity"),
    ("bad_loans", r"\bnpls?\b|non ?performing|default rate|delinquen|arrears|charge ?off|write ?off|v selhani"),
    ("term_spread", r"term (spread|premium)|yield (curve|spread)|\bslope\b"),
    ("other", _both(r"spread", _LONG) + r"(?!.*(corporate|\bbaa|\bbbb|credit|sovereign|mortgage))"),
    ("spread", r"spread|risk premium|bond premium|\bcds\b|\boas\b|rizikov\w* (premie|prirazka)|prima de riesgo"),
    ("financial_stress", r"stress ind|(financial|systemic) (stress|conditions)|\b(fsi|fci)\b"),
    ("volatility", r"\bvix\b|vstoxx|volatilit"),
    ("debt_ratio", _both(f"{_DEBT}|{_CREDIT}", rf"{_GDP}|ratio|to income|service")),
    ("other", rf"\b(to|of|over|per|na|k|du|del|des|vom|pct|percent|share)\b {_GDP}|% ?{_GDP}|/ ?{_GDP}|ratio\b"),
    ("other", r"deficit|\bbalance|current account|\bsaldo|saving|\bshare\b(?! price)|participation|vacanc|reserves"),
    (
        "exchange_rate",
        r"exchange rate|\b(fx|[nr]?eer|eri)\b|\bkurz|wechselkurs|taux de change|(tipo|tasso) d[ei] cambio",
    ),
    ("commodity_prices", _both(r"\b(oil|gas|gold|copper)\b|\brop[ay]\b|\bol\b|petrol|commodit|komodit", _PRICE)),
    ("commodity_prices", r"\b(brent|wti|olpreis)\b|^(log )?(oil|commodities)$"),
    ("exchange_rate", rf"\b{_CURRENCY}( ?/ ?| per | )?{_CURRENCY}\b"),
    ("other", r"\breal (\w+ ){0,3}(interest|rate|yield)\b(?<!growth rate)|realn\w* (\w+ )?sazb|realzins"),
    ("corporate_yield", _both(r"corporate|\b(bbb|baa|aaa)\b|high yield|investment grade", _INTEREST)),
    ("lending_rate", r"(mortgage|lending|loan|prime)( interest)? rate|interest rates? on|hypothekenzins|kreditzins"),
    ("lending_rate", _both(r"sazb", r"hypot|\buver")),
    ("policy_rate", r"(policy|bank|repo|base|key|cash|refi|refinancing|official|discount)( interest)? rate"),
    (
        "policy_rate",
        r"fed(eral)? ?funds|deposit facility|\brepo\b|leitzins|taux directeur|\b(selic|ocr|mro)\b|styrranta",
    ),
    ("policy_rate", r"stopa referencyjna|tasa de politica"),
    ("short_rate", r"[a-z]ibor\b|\b(sonia|eonia|estr|sofr|saron|czeonia)\b|\bt ?bills?\b|treasury bill|money market"),
    ("long_rate", _both(_LONG, rf"{_INTEREST}|treasury|gilt|bond|bund") + r"(?!.*(growth|infla|employ))"),
    (
        "long_rate",
        r"long (term )?(interest )?rate|(bond|gilt|treasury) yield(?<!month treasury yield)|vynos\w* .*dluhopis",
    ),
    ("short_rate", _both(_SHORT, rf"{_INTEREST}|treasury") + r"(?!.*(growth|infla|employ|change|cpi))"),
    ("short_rate", r"short (term )?(interest )?rate|overnight|interbank"),
    ("commercial_property", _both(r"commercial (real estate|property)|\bcre\b", _PRICE)),
    ("house_prices", r"\b(hpi|rppi)\b|(hous(e|ing)|home|property|real estate) price|cen\w* (nemovitost|byt)"),
    ("house_prices", r"immobilienpreis|hauspreis|prix (des logements|immobilier)|precios? de (la )?vivienda"),
    ("other", r"dividend|earnings per|\bp/?e\b|return on|home equity"),
    (
        "equity_prices",
        r"stock (market|price|index)|equit(y|ies)|share price|s&p|\b(ftse|dax|nikkei)|stoxx|akci[eio]|aktien",
    ),
    ("deflator", _both(_GDP, r"deflator|deflateur|deflactor|price index") + r"|^deflator$"),
    ("producer_prices", r"\bppi\b|(producer|import) price|cen\w* (\w+ )?vyrobcu|erzeugerpreis"),
    ("wages", r"\bwages?\b|(hourly|weekly|average) earnings|compensation|labou?r cost|\bmzd|\blohn|salair|salari"),
    ("inflation", _PRICES),
    ("confidence", r"confidence|sentiment|duver|geschaftsklima|confiance|confianza"),
    ("other", r"claims|duration|benefit|deflator|\bprice\b"),
    ("unemployment", r"unemp|jobless|nezamestnan|arbeitslos|erwerbslos|chomage|desempleo|\bparo\b|disoccupa|bezroboc"),
    ("employment", r"employment|payroll|hours worked|zamestnanost|erwerbstatig|\bemploi\b|\bempleo\b"),
    ("other", rf"government|public|vlad[ny]|\bimports?\b|\bdovoz|inventor|\btax|\bnet export|{_DEBT}"),
    ("credit", _CREDIT + "(?!.*(standards|conditions))"),
    ("money", r"money (supply|stock)|broad money|monetary (base|aggregate)|^(log )?m[1-4]$|geldmenge|penezni zasob"),
    ("consumption", r"consumption|retail sales|spotreb[ay]\b|konsum\b|consommation|\bconsum[oi]\b"),
    ("investment", r"investment|capital formation|investic|investition|investissement|inversion|tvorba .*kapitalu"),
    ("exports", r"\bexport|\bvyvoz|ausfuhr"),
    ("income", r"(disposable|household|personal) income|\bprofits\b|disponibiln|verfugbares einkommen"),
    ("nominal_output", _both(rf"{_GDP}|gross domestic", r"nominal|current prices|bezn\w* cen")),
    (
        "output",
        rf"{_GDP}|gross (domestic product|value added)|\bgva\b|\boutput\b|industrial production|\bip (index|growth)",
    ),
    (
        "output",
        r"domaci produkt|prumyslov\w* (produkc|vyrob)|inlandsprodukt|industrieproduktion|(produit|producto) inter",
    ),
    ("output", r"prodotto interno|produ\w+ industri|foreign demand|world (demand|trade)|zahranicni poptavk"),
)
_VAGUE = re.compile(r"^((nominal )?interest( rate)?|rate|urokova (sazba|mira)|sazba|zins(satz)?|taux d interet)$")
_ABROAD = re.compile(r"foreign|\bworld|global|external|trading partner|zahranic|svetov|ausland|etranger|mondial")
_FOREIGN_ROLES = {
    "output": "foreign_output",
    "inflation": "foreign_inflation",
    "policy_rate": "foreign_rate",
    "short_rate": "foreign_rate",
    "long_rate": "foreign_rate",
}


def role_named(*headings: str, foreign: bool = False) -> str:
    """By the first heading that says anything. A bare "rate" counts only if no other heading says more."""
    texts = [_plain(heading) for heading in headings]
    found = next(filter(None, map(_role_in, texts)), None)
    role = found or ("short_rate" if any(map(_VAGUE.search, texts)) else "other")
    return _FOREIGN_ROLES.get(role, role) if foreign or any(map(_ABROAD.search, texts)) else role


def _plain(heading: str) -> str:
    """Lower-case words without accents."""
    unmarked = "".join(letter for letter in unicodedata.normalize("NFKD", heading) if not unicodedata.combining(letter))
    parted = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", unmarked[:300])
    return " ".join(re.sub(r"[^\w%&/]|_", " ", parted.casefold()).split())


def _role_in(text: str) -> str | None:
    # FRED appends a transformation to the code, as in GDPC1_PCA.
    code = re.sub(r" (pca|pch|pc1|chg|ch1|cch|cca|log|sa|nsa|yoy|qoq|growth|index)$", "", text)
    return _ROLE_OF_CODE.get(code) or next((role for role, pattern in _PATTERNS if re.search(pattern, text)), None)
