"""Layouts in the manner of many publishers and programs. The numbers are made up."""

import pytest

from tests.reading.support import series_of

QUARTERS = ["2020Q3", "2020Q4", "2021Q1"]
MONTHS = ["2020-11", "2020-12", "2021-01"]
YEARS = ["2019", "2020", "2021"]
A, B = [1.5, 2.5, 3.5], [10.0, 20.0, 30.0]

# The text, its periods, and the names of the series A and, if it is there, B.
CASES = {
    "World Bank bulk": (
        '"Data Source","World Development Indicators",\n\n"Last Updated Date","2024-06-28",\n\n'
        '"Country Name","Country Code","Indicator Name","Indicator Code","2018","2019","2020","2021",\n'
        '"Aruba","ABW","GDP growth (annual %)","NY.GDP","","1.5","2.5","3.5",\n'
        '"Korea, Rep.","KOR","GDP growth (annual %)","NY.GDP","","10","20","30",\n',
        YEARS,
        ["Aruba", "Korea, Rep."],
    ),
    "World Bank DataBank": (
        "Country Name,Country Code,Series Name,Series Code,2019 [YR2019],2020 [YR2020],2021 [YR2021],2022 [YR2022]\n"
        "Czechia,CZE,Growth,NY.G,1.5,2.5,3.5,..\nCzechia,CZE,Debt,GC.D,10,20,30,..\n,,,,,,,\n"
        "Data from database: World Development Indicators,,,,,,,\nLast Updated: 06/28/2024,,,,,,,\n",
        YEARS,
        ["NY.G", "GC.D"],
    ),
    "BIS flat": (
        "STRUCTURE,FREQ:Frequency,REF_AREA:Reference area,TIME_PERIOD:Time period or range,"
        "OBS_VALUE:Observation Value,UNIT_MULT:Unit Multiplier,DECIMALS:Decimals,OBS_STATUS:Observation Status\n"
        + "".join(
            f"dataflow,M: Monthly,{area},{month},{value},0,4,{'A: Normal' if value < 3 else 'E: Estimate'}\n"
            for area, values in (("CZ: Czechia", A), ("SE: Sweden", B))
            for month, value in zip(MONTHS, values, strict=True)
        ),
        MONTHS,
        ["CZ: Czechia", "SE: Sweden"],
    ),
    "BIS wide": (
        "FREQ,Frequency,REF_AREA,Reference area,Decimals,Series,2020-Q3,2020-Q4,2021-Q1\n"
        "Q,Quarterly,CZ,Czechia,4,Q:CZ,1.5,2.5,3.5\nQ,Quarterly,SE,Sweden,4,Q:SE,10,20,30\n",
        QUARTERS,
        ["Q:CZ", "Q:SE"],
    ),
    "OECD explorer": (
        "REF_AREA,Reference area,TIME_PERIOD,Time period,OBS_VALUE,Observation value,BASE_PER,UNIT_MULT\n"
        "CZE,Czechia,2021-Q1,,3.5,,2015,0\nSWE,Sweden,2020-Q4,,20,,2015,6\nCZE,Czechia,2020-Q3,,1.5,,2015,0\n"
        "SWE,Sweden,2021-Q1,,30,,2015,6\nCZE,Czechia,2020-Q4,,2.5,,2015,0\nSWE,Sweden,2020-Q3,,10,,2015,6\n",
        QUARTERS,
        ["CZE", "SWE"],
    ),
    "IMF outlook": (
        "WEO Country Code\tISO\tSubject Descriptor\tUnits\tScale\t2019\t2020\t2021\tEstimates Start After\n"
        "935\tCZE\tInflation\tPercent\t\t1.500\t2.500\t3.500\t2020\n"
        "935\tCZE\tDebt\tPercent\t\t10.000\t20.000\t30.000\t2019\n"
        "\nInternational Monetary Fund, World Economic Outlook Database, April 2022\n",
        YEARS,
        ["Inflation", "Debt"],
    ),
    "ECB series": (
        "KEY,FREQ,CURRENCY,TIME_PERIOD,OBS_VALUE,OBS_STATUS,DECIMALS,UNIT_MULT\n"
        + "".join(f"EXR.M.CZK,M,CZK,{month},{value},A,3,0\n" for month, value in zip(MONTHS, A, strict=True)),
        MONTHS,
        ["EXR.M.CZK"],
    ),
    "ECB warehouse": (
        "Data Source in SDW: null\n,ICP.M.U2\n,HICP overall index\nCollection:,Average of observations\n"
        "Period\\Unit:,[Percentage change]\n2021Jan,3.5\n2020Dec,2.5\n2020Nov,1.5\n",
        MONTHS,
        ["ICP.M.U2"],
    ),
    "Eurostat sheet": (
        "Dataset:\tGDP\nLast updated:\t05/06/2024 23:00\n\nTIME\t2020-Q3\t\t2020-Q4\t\t2021-Q1\t\n"
        "GEO (Labels)\t\t\t\t\t\t\nBelgium\t1.5\t\t2.5\tp\t3.5\tp\nCzechia\t10\tb\t20\t\t30\tbep\n\n"
        "Special value\n:\tnot available\n",
        QUARTERS,
        ["Belgium", "Czechia"],
    ),
    "Eurostat flags": (
        "unit,geo\\time\t2021Q1 \t2020Q4 \t2020Q3 \t2020Q2 \nPC,AT\t3.5 p\t2.5 \t1.5 be\t: c\n"
        "PC,BE\t30 \t20 e\t10 \t: \n",
        QUARTERS,
        ["PC,AT", "PC,BE"],
    ),
    "ONS": (
        '"Title","CPI","Rate"\n"CDID","D7BT","MGSX"\n"PreUnit","",""\n"Unit","Index","%"\n'
        '"Release Date","17-02-2021","17-02-2021"\n"2020","7","8"\n"2020 Q4","5","6"\n'
        '"2020 NOV","1.5","10"\n"2020 DEC","2.5","20"\n"2021 JAN","3.5","30"\n',
        MONTHS,
        ["D7BT", "MGSX"],
    ),
    "Bank of England": ("DATE,IUMABEDR\n31 Jan 21,3.5\n31 Dec 20,2.5\n30 Nov 20,1.5\n", MONTHS, ["IUMABEDR"]),
    "Destatis": (
        "Tabelle: 61111-0002\nVerbraucherpreisindex: Deutschland, Monate;;;\n;;Index;Veränderung\n;;2020=100;in (%)\n"
        "2020;November;1,5;+10,0\n2020;Dezember;2,5;+20,0\n2021;Januar;3,5;+30,0\n2021;Februar;...;...\n"
        "__________\n© Statistisches Bundesamt (Destatis), 2021\nStand: 10.02.2021 / 11:22:33\n",
        MONTHS,
        ["Index", "Veränderung"],
    ),
    "Destatis flat": (
        "Statistik_Code;Zeit_Code;Zeit;1_Merkmal_Code;1_Auspraegung_Code;2_Merkmal_Code;2_Auspraegung_Code;"
        "2_Auspraegung_Label;PREIS1__Index;PREIS1__Index__q\n"
        "61111;JAHR;2020;DINSG;DG;MONAT;MONAT11;November;1,5;e\n61111;JAHR;2020;DINSG;DG;MONAT;MONAT12;Dezember;2,5;e\n"
        "61111;JAHR;2021;DINSG;DG;MONAT;MONAT01;Januar;3,5;p\n",
        MONTHS,
        ["PREIS1__Index"],
    ),
    "INSEE": (
        '"Libellé";"Taux de chômage";"Codes"\n"idBank";"001688527";""\n"Dernière mise à jour";"17/05/2021 07:30";""\n'
        '"Période";"";""\n"2021-T1";"3.5";"P"\n"2020-T4";"2.5";"A"\n"2020-T3";"1.5";"A"\n',
        QUARTERS,
        ["Taux de chômage"],
    ),
    "CZSO open data": (
        "idhod,hodnota,stapro_kod,rok,ctvrtleti,uzemi_kod,stapro_txt\n"
        "7451,1.5,5958,2020,3,19,Mzda\n7452,2.5,5958,2020,4,19,Mzda\n7453,3.5,5958,2021,1,19,Mzda\n"
        "8451,10,316,2020,3,19,Počet\n8452,20,316,2020,4,19,Počet\n8453,30,316,2021,1,19,Počet\n",
        QUARTERS,
        ["Mzda", "Počet"],
    ),
    "CZSO table": (
        "Tab. 1 Hrubý domácí produkt\n\nRok;Čtvrtletí;HDP;Spotřeba\n2020;3. čtvrtletí;1,5;10\n;4. čtvrtletí;2,5;20\n"
        "2021;1. čtvrtletí;3,5;30\n1) předběžné údaje\n",
        QUARTERS,
        ["HDP", "Spotřeba"],
    ),
    "Statistics Canada": (
        "REF_DATE,GEO,Estimates,UOM_ID,SCALAR_ID,VECTOR,COORDINATE,VALUE,STATUS,DECIMALS\n"
        + "".join(
            f"{month},Canada,{name},81,6,v{code},1.{code},{value},,0\n"
            for month, a, b in zip(["2020-07", "2020-10", "2021-01"], A, B, strict=True)
            for name, code, value in (("Exports", 1, a), ("Imports", 2, b))
        ),
        QUARTERS,
        ["Exports", "Imports"],
    ),
    "RBA": (
        "G1 CONSUMER PRICE INFLATION,,\nTitle,Consumer price index,Year-ended inflation\n"
        "Frequency,Quarterly,Quarterly\n"
        "Units,Index,Per cent\n,,\n,,\nSource,ABS,ABS\nPublication date,29-Apr-2021,29-Apr-2021\n"
        "Series ID,GCPIAG,GCPIAGYP\nSep-2020,1.5,10\nDec-2020,2.5,20\nMar-2021,3.5,30\nJun-2021,,\n",
        QUARTERS,
        ["GCPIAG", "GCPIAGYP"],
    ),
    "ABS": (
        ",Index ; Sydney ;,Index ; Perth ;\nUnit,Index Numbers,Index Numbers\nCollection Month,3,3\n"
        "Series Start,Sep-2020,Sep-2020\nSeries End,Mar-2021,Mar-2021\nNo. Obs,3,3\nSeries ID,A2325806K,A2325826V\n"
        "Sep-2020,1.5,10\nDec-2020,2.5,20\nMar-2021,3.5,30\n",
        QUARTERS,
        ["A2325806K", "A2325826V"],
    ),
    "Norges Bank": (
        "FREQ;Frequency;TENOR;Tenor;DECIMALS;TIME_PERIOD;OBS_VALUE\n"
        + "".join(
            f"M;Monthly;{tenor};{words};2;{month};{str(value).replace('.', ',')}\n"
            for tenor, words, values in (("3Y", "3 years", A), ("10Y", "10 years", B))
            for month, value in zip(MONTHS, values, strict=True)
        ),
        MONTHS,
        ["3Y", "10Y"],
    ),
    "Riksbank": (
        "Period;Grupp;Serie;Medel\n2020 November;Räntor;Styrränta;1,5\n2020 December;Räntor;Styrränta;2,5\n"
        "2021 Januari;Räntor;Styrränta;3,5\n",
        MONTHS,
        ["Medel"],
    ),
    "Statistics Sweden": ('"GDP by use"\n\n"use","2020K3","2020K4","2021K1"\n"GDP",1.5,2.5,3.5\n', QUARTERS, ["GDP"]),
    "Bank of Japan": (
        '"Series code",IR01\'MADR1M\n"Name of time-series",Basic Discount Rate\n"Unit",%\n'
        '"Start of time-series",2020/11\n'
        '"End of time-series",2021/01\n"Last update",2021/02/01\n2020/11,1.5\n2020/12,2.5\n2021/01,3.5\n2021/02,ND\n',
        MONTHS,
        ["IR01'MADR1M"],
    ),
    "Federal Reserve Board": (
        '"Series Description","Market yield"\n"Unit:","Percent:_Per_Year"\n"Multiplier:","1"\n"Currency:","NA"\n'
        '"Unique Identifier: ","H15/H15/RIFLGFCY10_N.M"\n"Time Period","RIFLGFCY10_N.M"\n2020-11,1.5\n'
        "2020-12,2.5\n2021-01,3.5\n",
        MONTHS,
        ["RIFLGFCY10_N.M"],
    ),
    "Labor statistics": (
        "series_id\tyear\tperiod\t value\tfootnote_codes\nCUUR0000SA0\t2020\tM11\t 1.5\t\n"
        "CUUR0000SA0\t2020\tM12\t 2.5\t\n"
        "CUUR0000SA0\t2020\tM13\t 2.0\t\nCUUR0000SA0\t2021\tM01\t 3.5\tP\n",
        MONTHS,
        ["CUUR0000SA0"],
    ),
    "Swiss National Bank": (
        '"CubeId";"zimoma"\n"PublishingDate";"2021-02-01 14:30"\n\n"Date";"D0";"Value"\n"2020-11";"SARON";"1.5"\n'
        '"2020-11";"3M0";"10"\n"2020-12";"SARON";"2.5"\n"2020-12";"3M0";"20"\n"2021-01";"SARON";"3.5"\n'
        '"2021-01";"3M0";"30"\n',
        MONTHS,
        ["SARON", "3M0"],
    ),
    "FRED with vintage dates": (
        "realtime_start,realtime_end,date,value\n2024-05-01,2024-05-01,2019-01-01,1.5\n"
        "2024-05-01,2024-05-01,2020-01-01,2.5\n2024-05-01,2024-05-01,2021-01-01,3.5\n",
        YEARS,
        ["value"],
    ),
    "year over quarters": (
        "Table 1.1\n,2020,,2021\n,Q3,Q4,Q1\nGDP,1.5,2.5,3.5\nExports,10,20,30\n",
        QUARTERS,
        ["GDP", "Exports"],
    ),
    "year over quarters and their total": (
        "\t2020\t\t\t2021\nLine\tIII\tIV\tYear\tI\nGDP\t1.5\t2.5\t7\t3.5\n",
        QUARTERS,
        ["GDP"],
    ),
    "year at the first month only": (",a\n2020 Nov.,1.5\nDec.,2.5\n2021 Jan.,3.5\n", MONTHS, ["a"]),
    "year on a row of its own": ("period,a\n2020,\nQ3,1.5\nQ4,2.5\n2021,\nQ1,3.5\n", QUARTERS, ["a"]),
    "year and quarter": ("year,quarter,a,b\n2020,3,1.5,10\n2020,4,2.5,20\n2021,1,3.5,30\n", QUARTERS, ["a", "b"]),
    "month and year": ("Month,Year,a\n11,2020,1.5\n12,2020,2.5\n1,2021,3.5\n", MONTHS, ["a"]),
    "year, month and day": ("year,month,day,a\n2020,11,30,1.5\n2020,12,31,2.5\n2021,1,31,3.5\n", MONTHS, ["a"]),
    "a date with its parts": (
        "date,year,quarter,a\n2020-07-01,2020,3,1.5\n2020-10-01,2020,4,2.5\n2021-01-01,2021,1,3.5\n",
        QUARTERS,
        ["a"],
    ),
    "groups above names": (
        ",CZ,,\nperiod,a,b,\n2020Q3,1.5,10,\n2020Q4,2.5,20,\n2021Q1,3.5,30,\nTotal,7.5,60,\n",
        QUARTERS,
        ["a", "b"],
    ),
    "groups that tell names apart": (
        "country,CZ,SE\nseries,gdp,gdp\ndate,,\n2020Q3,1.5,10\n2020Q4,2.5,20\n2021Q1,3.5,30\n",
        QUARTERS,
        ["CZ / gdp", "SE / gdp"],
    ),
    "units below names": (
        ",a,b\nDate,%,bn CZK\n2020Q3,1.5,10\n2020Q4,2.5,20\n2021Q1,3.5,30\n",
        QUARTERS,
        ["a", "b"],
    ),
    "maturities as names": ("Yields\ndate,2,10\n2019,1.5,10\n2020,2.5,20\n2021,3.5,30\n", YEARS, ["2", "10"]),
    "no header": ("2020Q3,1.5,10\n2020Q4,2.5,20\n2021Q1,3.5,30\n", QUARTERS, ["column B", "column C"]),
    "a row for each frequency": (
        "COUNTRY,FREQUENCY,2020,2020-Q4,2020-M11,2020-M12,2021-M01\nCZ,Annual,9,,,,\nCZ,Q,,2,,,\nCZ,M,,,1.5,2.5,3.5\n",
        MONTHS,
        ["CZ"],
    ),
    "a quarter turned into a month": ("date,a\n2020Q3,1.5\nOct-20,2.5\n2021Q1,3.5\n", QUARTERS, ["a"]),
    "Roman months": (
        "Rok;Měsíc;a\n2021;I.;1,5\n2021;II.;2,5\n2021;III.;3,5\n",
        ["2021-01", "2021-02", "2021-03"],
        ["a"],
    ),
    "dates by spaces": ("date a\nNov 30 2020 1.5\n31 Dec 2020 2.5\nJan 31, 2021 3.5\n", MONTHS, ["a"]),
    "names last": ("2021,2020,2019,unit,name\n3.5,2.5,1.5,%,a\n30,20,10,%,b\n", YEARS, ["a", "b"]),
    "periods last": ("a,b,t\n1.5,10,2019\n2.5,20,2020\n3.5,30,2021\n", YEARS, ["a", "b"]),
    "pandas": (
        ",date,a\n0,2020-09-30 00:00:00,1.5\n1,2020-12-31 00:00:00,2.5\n2,2021-03-31 00:00:00,3.5\n",
        QUARTERS,
        ["a"],
    ),
    "R write.csv": ('"","t","a"\n"1",2020.5,1.5\n"2",2020.75,2.5\n"3",2021,3.5\n"4",2021.25,NA\n', QUARTERS, ["a"]),
    "R write.table": ('"a" "b"\n"2020 Q3" 1.5 10\n"2020 Q4" 2.5 20\n"2021 Q1" 3.5 30\n', QUARTERS, ["a", "b"]),
    "R console": ("          a  b\n2020 Q3 1.5 10\n2020 Q4 2.5 20\n2021 Q1 3.5 30\n", QUARTERS, ["a", "b"]),
    "R series": ("     Qtr1 Qtr2 Qtr3 Qtr4\n2020            1.5  2.5\n2021  3.5               \n", QUARTERS, ["data"]),
    "EViews": ("obs\tGDP\n\n2020:3\t 1.500000\n2020:4\t 2.500000\n2021:1\t 3.500000\n2021:2\t NA\n", QUARTERS, ["GDP"]),
    "Stata list": (
        "     +-------------------+\n     |   date     a    b |\n     |-------------------|\n"
        "  1. | 2020q3   1.5   10 |\n"
        "  2. | 2020q4   2.5   20 |\n  3. | 2021q1   3.5   30 |\n     +-------------------+\n",
        QUARTERS,
        ["a", "b"],
    ),
    "Stata panel": (
        "id,year,y\n1,2019,1.5\n1,2020,2.5\n1,2021,3.5\n2,2019,10\n2,2020,20\n2,2021,30\n",
        YEARS,
        ["1", "2"],
    ),
    "aligned names with spaces": (
        "Date      Real GDP   Bank rate\nNov 2020       1.5          10\nDec 2020       2.5          20\n"
        "Jan 2021       3.5          30\n",
        MONTHS,
        ["Real GDP", "Bank rate"],
    ),
    "spaces and decimal commas": ("rok a b\n2019 1,5 10,0\n2020 2,5 20,0\n2021 3,5 30,0\n", YEARS, ["a", "b"]),
    "year and quarter by spaces": ("year q a\n2020 Q3 1.5\n2020 Q4 2.5\n2021 Q1 3.5\n", QUARTERS, ["a"]),
    "Markdown": (
        "```\n| period | a |\n|---|--:|\n| 2020Q3 | 1.5 |\n| 2020Q4 | 2.5 |\n| 2021Q1 | 3.5 |\n```\n",
        QUARTERS,
        ["a"],
    ),
    "each line in quotes": ('"period,a"\n"2020Q3,1.5"\n"2020Q4,2.5"\n"2021Q1,3.5"\n', QUARTERS, ["a"]),
    "a quote never closed": ('period,a,note\n2020Q3,1.5,"first\n2020Q4,2.5,\n2021Q1,3.5,\n', QUARTERS, ["a"]),
    "a header on every page": ("period,a\n2020Q3,1.5\n\nperiod,a\n2020Q4,2.5\n2021Q1,3.5\n", QUARTERS, ["a"]),
    "each series with its own dates": (
        "Date,a,,Date,b\n2020-11-30,1.5,,2021-01-31,30\n2020-12-31,2.5,,2020-12-31,20\n2021-01-31,3.5,,2020-11-30,10\n",
        MONTHS,
        ["a", "b"],
    ),
    "a wide table wrapped": ("name,2020Q3,2020Q4\na,1.5,2.5\n\nname,2021Q1,2021Q2\na,3.5,\n", QUARTERS, ["a"]),
    "a name written once for its rows": (
        "series,period,value\na,2019,1.5\n,2020,2.5\n,2021,3.5\nb,2019,10\n,2020,20\n,2021,30\n",
        YEARS,
        ["a", "b"],
    ),
    "a web page": (
        "<html><table><tr><th rowspan=2>Series<th colspan=2>2020<th>2021<tr><th>Q3<th>Q4<th>Q1"
        "<tr><td>R&amp;D<td>1.5<sup>1</sup><td>2.5<td>3.5</table></html>",
        QUARTERS,
        ["R&D"],
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_layout(case):
    text, periods, names = CASES[case]
    expected = {name: dict(zip(periods, values, strict=True)) for name, values in zip(names, (A, B), strict=False)}
    assert series_of(text) == expected
