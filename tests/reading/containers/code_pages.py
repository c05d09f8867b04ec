"""Short files in old code pages. Run as a module, it scores our guesses beside charset-normalizer's."""

import random
from collections import Counter

from bvar_core.reading.containers.decoding import decoded
from bvar_core.reading.questions import Account

# By group and language: the code pages, and names of series.
NAMES = {
    ("Czech", "cs"): (
        "cp1250 iso8859-2 cp852",
        "Hrubý domácí produkt|Spotřebitelské ceny|Míra nezaměstnanosti|Průměrná mzda|Vývoz zboží|Úroková sazba|"
        "Peněžní zásoba|Běžný účet|Stavební výroba|Tržby v maloobchodě|Směnný kurz|Vládní dluh|"
        "Úvěry domácnostem|Období",
    ),
    ("Other Latin", "pl"): (
        "cp1250 iso8859-2",
        "Produkcja przemysłowa|Przeciętne wynagrodzenie|Sprzedaż detaliczna|Podaż pieniądza|Dług publiczny|"
        "Wskaźnik cen|Spożycie|Nakłady brutto|Rachunek bieżący|Miesiąc",
    ),
    ("Other Latin", "hu"): (
        "cp1250",
        "Bruttó hazai termék|Fogyasztói árindex|Munkanélküliségi ráta|Átlagkereset|Ipari termelés|Időszak|"
        "Folyó fizetési mérleg|Külkereskedelem|Építőipar|Államadósság",
    ),
    ("Other Latin", "tr"): (
        "cp1254",
        "Gayrisafi yurt içi hasıla|Tüketici fiyatları|İşsizlik oranı|Sanayi üretimi|Döviz kuru|İhracat|Cari işlemler|"
        "Para arzı|Dönem|Kamu borç stoğu",
    ),
    ("Other Latin", "lt"): (
        "cp1257",
        "Vartotojų kainos|Darbo užmokestis|Pramonės produkcija|Palūkanų norma|Valdžios skola|Mėnuo|Namų ūkiai|Prekės",
    ),
    ("Western", "de"): (
        "cp1252",
        "Veränderung zum Vorjahr|Erwerbstätige|Löhne und Gehälter|Außenbeitrag|Auftragseingänge|Umsätze|Überschuss|"
        "Großhandelspreise|Ausrüstungen|Öffentliche Schulden in €",
    ),
    ("Western", "fr"): (
        "cp1252",
        "Produit intérieur brut|Prix à la consommation|Taux de chômage|Dépenses des ménages|Période|Coût du travail|"
        "Matières premières|Taux d’intérêt|Déficit|Bâtiment",
    ),
    ("Western", "es"): (
        "cp1252",
        "Índice de precios|Año|Formación de capital|Inflación|Población activa|Construcción|Préstamos|Variación",
    ),
    ("Western", "pt"): ("cp1252", "Produção industrial|Preços|Exportações|Dívida pública|Mês|Câmbio|Salário médio"),
    ("Western", "sv"): ("cp1252", "Arbetslöshet|Styrränta|Hushållens konsumtion|Växelkurs|Månad|År|Löner"),
    ("Cyrillic", "ru"): (
        "cp1251 koi8-r cp866",
        "Валовой внутренний продукт|Индекс цен|Безработица|Ключевая ставка|Денежная масса|Экспорт|Курс доллара|"
        "Дата|Заработная плата|Инвестиции|Розничная торговля|Год",
    ),
    ("Cyrillic", "uk"): ("cp1251", "Індекс споживчих цін|Облікова ставка|Безробіття|Рік|ВВП|Імпорт товарів|Період"),
    ("Greek", "el"): ("cp1253", "Ακαθάριστο προϊόν|Δείκτης τιμών|Ανεργία|Επιτόκιο|Εξαγωγές|Έτος|Μισθοί|Κατανάλωση"),
    ("Japanese", "ja"): (
        "cp932 euc_jp",
        "国内総生産|消費者物価指数（総合）|完全失業率　季節調整値|鉱工業生産|マネーストック|無担保コールレート|"
        "為替相場|"
        "年月|輸出／輸入|現金給与総額|有効求人倍率|機械受注|住宅着工戸数|前年同月比（％）|経常収支|家計最終消費支出",
    ),
    ("Chinese", "zh"): (
        "gb18030",
        "国内生产总值|居民消费价格指数（上年同月＝１００）|城镇调查失业率|工业增加值|货币供应量|社会消费品零售总额|汇率|"
        "时间|进出口|固定资产投资|贷款基准利率|外汇储备|财政收入|采购经理指数|房地产开发|同比增长",
    ),
    ("Chinese", "zh-TW"): (
        "cp950",
        "國內生產毛額|消費者物價指數|失業率|工業生產|貨幣總計數|重貼現率|匯率|期間|出口總值|經常性薪資|外銷訂單|景氣燈號",
    ),
    ("Korean", "ko"): (
        "cp949",
        "국내총생산|소비자물가지수|실업률|광공업 생산|통화량|기준금리|원달러 환율|시점|수출액|경상수지|취업자 수|"
        "전년동월비|가계신용|설비투자|주택매매가격|외환보유액",
    ),
}


def corpus(seed=0, each=10):
    """The group, text and bytes of files with one, two or five series."""
    rng = random.Random(seed)
    for (group, _), (encodings, names) in NAMES.items():
        for encoding in encodings.split():
            for count in (1, 2, 5) * each:
                rows = [["", *rng.sample(names.split("|"), count)]]
                rows += [
                    [str(year), *(f"{rng.uniform(0, 200):.1f}" for _ in range(count))] for year in range(2010, 2022)
                ]
                text = "\r\n".join(map(";".join, rows))
                yield group, text, text.encode(encoding)


def ours(content):
    return decoded(content, None, Account())


def scores(decode, **options):
    """By group, how many files come out letter for letter, and of how many."""
    right, tried = Counter(), Counter()
    for group, text, content in corpus(**options):
        right[group] += decode(content) == text
        tried[group] += 1
    return {group: (right[group], tried[group]) for group in tried}


if __name__ == "__main__":
    from charset_normalizer import from_bytes

    known = sorted({encoding for encodings, _ in NAMES.values() for encoding in encodings.split()})
    for name, decode in {
        "Fanlight": ours,
        "charset-normalizer": lambda content: str(from_bytes(content).best()),
        "told the code pages": lambda content: str(from_bytes(content, cp_isolation=known).best()),
    }.items():
        print(name, scores(decode))
