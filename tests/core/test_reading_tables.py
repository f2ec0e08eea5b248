"""Every form of a table of maxima, stations, design depths or storms gives the clean result."""

import gzip
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from rain_regions.core.errors import InputError
from rain_regions.core.files.tables import load
from rain_regions.core.tables import reading
from rain_regions.core.tables.options import ReadOptions
from rain_regions.core.tables.sources import decoding, raw
from rain_regions.core.tables.writing import write_csv

LONG = (
    "station_id,year,duration_min,depth_mm\n"
    "007,2001,15,8\n007,2001,60,12.7\n007,2002,15,6.35\n007,2002,60,25.4\n"
)
CLEAN = [
    ["007", 2001, 15, 8],
    ["007", 2001, 60, 12.7],
    ["007", 2002, 15, 6.35],
    ["007", 2002, 60, 25.4],
]
WIDE_ROWS = "\n007,2001,8,12.7\n007,2002,6.35,25.4\n"
PERSIAN = "کد ایستگاه,سال,۱۵ دقیقه,۱ ساعت\n۰۰۷,۲۰۰۱,۸,۱۲٫۷\n٠٠٧,٢٠٠٢,۶/۳۵,۲۵/۴\n"
FORMS = {
    "clean": LONG,
    "tabs": LONG.replace(",", "\t"),
    "spaces": LONG.replace(",", "   "),
    "semicolons and decimal commas": LONG.replace(",", ";").replace(".", ","),
    "declared separator": "sep=|\n" + LONG.replace(",", "|"),
    "Windows line ends": LONG.replace("\n", "\r\n"),
    "UTF-8 with a mark": PERSIAN.encode("utf-8-sig"),
    "UTF-16": PERSIAN.encode("utf-16"),
    "UTF-16 without a mark": LONG.encode("utf-16-le"),
    "Windows-1256": ("كد ايستگاه,سال,15 دقيقه,1 ساعته" + WIDE_ROWS).encode("cp1256"),
    "Windows-1252": ("Station,Année,15 min,1 h" + WIDE_ROWS).encode("cp1252"),
    "gzip": gzip.compress(LONG.encode()),
    "title and blank rows": "Rain of 2001, 2002\n\n" + LONG.replace("\n", "\n,,,\n\n"),
    "stray spaces and capitals": LONG.upper().replace(",", " , "),
    "no header": LONG.partition("\n")[2],
    "header repeated": LONG.replace("12.7\n", "12.7\nstation_id,year,duration_min,depth_mm\n"),
    "wide": "Station,Year,15 min,1 h" + WIDE_ROWS,
    "wide with P": "STATION,YEAR,P15,P60" + WIDE_ROWS,
    "row of units": "station,year,15min,60min\n,,mm,mm" + WIDE_ROWS,
    "row of means": "Station,Year,15 min,1 h" + WIDE_ROWS + "Mean,,7.2,19\n",
    "means under years": "Station,Year,15 min,1 h" + WIDE_ROWS + "007,Mean,7.2,19\n",
    "merged cells": "Station,Year,15 min,1 h\n007,2001,8,12.7\n,2002,6.35,25.4\n",
    "row counter": "id,Station,Year,15,60\n1,007,2001,8,12.7\n2,007,2002,6.35,25.4\n",
    "years across": "station,duration,2001,2002\n007,15,8,6.35\n007,1 h,12.7,25.4\n",
    "water years": "station,year,15,60\n007,2001-02,8,12.7\n007,2002/2003,6.35,25.4\n",
    "Persian": PERSIAN,
    "a damaged character": b"\xff\n" + PERSIAN.encode(),
    "units in a title that are not the table's": "Intensity study, 8 inch gauge\n"
    + LONG.replace("_mm", ""),
    "row of totals": LONG + "Total,8006,150,52.45\n",
    "rules": "```\n" + LONG.replace("mm\n", "mm\n-,-,-,-\n") + "```\n",
    "missing codes": LONG + "007,2003,15,-99.9\n007,2003,60,-9999\n007,2004,15,NA\n007,2004,60,\n",
    "intensity": "station,year,15 min (mm/h),1 h (mm/h)\n007,2001,32,12.7\n007,2002,25.4,25.4\n",
    "intensity by title": "In mm/h\nstation,year,15,60\n007,2001,32,12.7\n007,2002,25.4,25.4",
    "inches": "station,year,15 min,1 h (in)\n007,2001,8,0.5\n007,2002,6.35,1\n",
    "hours": LONG.replace("_min", "_h").replace(",15,", ",0.25,").replace(",60,", ",1,"),
}
PLACE = ["007", "کاشی", 57.325, 37.5, 1060, 1250]
STATIONS = {
    "clean": "station_id,name,lon,lat,elevation_m,map_mm\n007,کاشی,57.325,37.5,1060,1250",
    "Persian": "نام ايستگاه,كد,طول جغرافيايي,عرض جغرافیایی,ارتفاع,بارش سالانه\n"
    "كاشي,۰۰۷,۵۷-۱۹-۳۰,۳۷-۳۰-۰۰,۱۰۶۰,۱۲۵۰",
    "thousands": 'ID,Name,X,Y,Elev,MAP\n007,کاشی,57.325,37.5,"1,060","1,250"',
    "German thousands": "ID;Name;Longitude;Latitude;Elev;MAP\n007;کاشی;57,325;37,5;1.060;1.250",
    "angle marks": "code;name;long;lat;altitude;map (cm)\n007;کاشی;57°19'30\"E;37°30'N;1060;125",
    "parts of angles": "code,name,lon_deg,lon_min,lon_sec,lat_deg,lat_min,lat_sec,elev,map\n"
    "007,کاشی,57,19,30,37,30,0,1060,1250",
}


@pytest.fixture
def read(tmp_path):
    def run(kind, content, name="table.csv", **settings):
        path, options = tmp_path / name, ReadOptions(**settings)
        if content is not None:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return getattr(reading, f"read_{kind}")(load(path, options), options)

    return run


def rows(result):
    return result.table.round(6).values.tolist()


def workbook(path, **sheets):
    book = openpyxl.Workbook(write_only=True)
    for title, lines in sheets.items():
        sheet = book.create_sheet(title)
        for line in lines:
            sheet.append(line)
    book.save(path)


@pytest.mark.parametrize("form", FORMS)
def test_forms_of_maxima(read, form):
    assert rows(read("maxima", FORMS[form])) == CLEAN


@pytest.mark.parametrize("form", STATIONS)
def test_forms_of_stations(read, form):
    assert rows(read("stations", STATIONS[form])) == [PLACE]


TWO_UNKNOWN = "station,year,duration,Wert,Grad\nA,2001,15,8,3\nA,2001,60,12,7\nA,2002,60,25,9"


@pytest.mark.parametrize(
    ("content", "message", "cure"),
    [
        (LONG.replace("12.7", "x"), "row 3, column 'depth_mm': 'x'", {"missing_codes": ("x",)}),
        (LONG.replace("12.7", "-5"), "row 3.*negative.*Missing codes", {"missing_codes": ("-5",)}),
        (TWO_UNKNOWN, "'Wert'.*Columns.*depth_mm=Wert", {"columns": {"depth_mm": "wert"}}),
        ("Resolution 0.1 mm\nyear,5 min\n2001,12", "resolution.*Rain units", {"units": "mm"}),
        ("year;5 min\n2001;1,250", "1250 or 1.25.*Decimal sign", {"decimal": "comma"}),
        ("year,1,2,6\n2001,5,6,7", "minutes or hours.*Unit of durations", {"duration_unit": "h"}),
        ("year,5,15,60\n2001,90,50,20\n2002,80,40,9", "intensities.*Rain units", {"units": "mm/h"}),
        ("year,duration,rain,precip\n2001,5,1,2", "several", {"columns": {"depth_mm": "4"}}),
    ],
)
def test_a_refusal_names_the_setting_that_settles_it(read, content, message, cure):
    with pytest.raises(InputError, match=f"table.csv.*{message}"):
        read("maxima", content)
    assert len(read("maxima", content, **cure).table)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no rows"),
        (LONG.partition("\n")[0], "no rows"),
        (LONG.replace("12.7", "12,7"), "row 3: there are more cells"),
        (LONG.replace("007,2002,15", '"007,2002,15'), "quotation mark"),
        (LONG.replace("2002,60", "20o2,60"), "row 5.*not a year"),
        (LONG.replace("007,2002,60", ",2002,60"), "row 5.*empty"),
        (gzip.compress(LONG.encode())[:-12], "damaged"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" * 9, "not (a table|text)"),
    ],
)
def test_broken_files(read, content, message):
    with pytest.raises(InputError, match=message):
        read("maxima", content)


def test_zeros_traces_repeats_and_gross_values_are_left_for_the_screen(read):
    result = read("maxima", "year,24 h\n2001,0\n2002,T\n2003,1079.8\n2003,1079.8\n2004,-99.9")
    assert result.table.depth_mm.tolist() == [0, 0, 1079.8, 1079.8]
    assert all(words in " ".join(result.notes) for words in ("Trace", "-99.9", "1 of 5"))


def test_workbooks(read, tmp_path):
    header = ["station", "year", "duration", "depth"]
    places = [["station_id", "lon", "lat"], ["007", 57, 37]]
    workbook(tmp_path / "a.xlsx", places=places, rain=[["Title"], [], header, *CLEAN])
    assert rows(read("maxima", None, "a.xlsx")) == CLEAN
    assert read("stations", None, "a.xlsx").table.lon.tolist() == [57]


def test_a_sheet_for_each_station(read, tmp_path):
    workbook(tmp_path / "a.xlsx", A=[["year", "1 h"], [2001, 5]], B=[["year", "1 h"], [2001, 6]])
    with pytest.raises(InputError, match="Sheet"):
        read("maxima", None, "a.xlsx")
    assert rows(read("maxima", None, "a.xlsx", sheet="*")) == [
        ["A", 2001, 60, 5],
        ["B", 2001, 60, 6],
    ]


def test_a_zip_of_one_file(read, tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("a.csv", LONG)
    assert rows(read("maxima", None, "a.zip")) == CLEAN


def test_a_frame_of_text_fields():
    frame = pd.DataFrame([line.split(",") for line in PERSIAN.splitlines()])
    frame.columns = [f"field_{i}" for i in range(1, 5)]
    assert rows(reading.read_maxima(frame)) == CLEAN


def test_projected_coordinates(read):
    text = "id,x,y\nA,500000,0\nB,,\n"
    with pytest.raises(InputError, match="CRS of coordinates"):
        read("stations", text)
    table = read("stations", text, crs="EPSG:32640").table
    np.testing.assert_allclose(table[["lon", "lat"]], [[57, 0], [np.nan, np.nan]], atol=1e-9)
    assert table.attrs["crs"] == "EPSG:32640"
    zones = read("stations", "id,x,y,zone\nA,500000,4000000,39\nB,500000,4000000,40\n").table
    assert zones.lon.round(6).tolist() == [51, 57]


def test_stations_keep_gaps_and_other_columns(read):
    result = read(
        "stations", "id,lon,lat,map,region,q,basin\n1,5,6,-9999,NA,1.5,01\n2,,,999,EU,,02"
    )
    table = result.table
    assert table.map_mm.fillna(0).tolist() == [0, 999] and table.lon.isna().tolist() == [
        False,
        True,
    ]
    assert table.region.tolist() == ["NA", "EU"] and table.basin.tolist() == ["01", "02"]
    assert table.q[0] == 1.5 and "No position is given for 2" in " ".join(result.notes)


def test_one_id_in_two_places(read):
    with pytest.raises(InputError, match="row 3: station 1 is also in row 2"):
        read("stations", "id,lon,lat\n1,5,6\n1.0,7,8\n")


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.geojson"])
def test_polygon_layers(read, tmp_path, name):
    import geopandas
    from shapely.geometry import Point, box

    ring = box(490e3, 3990e3, 510e3, 4010e3).difference(box(495e3, 3995e3, 505e3, 4005e3))
    layer = geopandas.GeoDataFrame({"name": ["basin"], "cn": [71]}, geometry=[ring], crs=32640)
    layer.to_file(tmp_path / name)
    table = read("sites", None, name).table
    site = table.iloc[0]
    assert (site.site_id, site.cn, table.attrs["crs"]) == ("basin", 71, "EPSG:32640")
    assert site.geometry.contains(Point(site.lon, site.lat))
    assert site.geometry.centroid.x == pytest.approx(57)


@pytest.mark.parametrize(
    "text",
    [
        "duration_min,return_period_yr,depth_mm\n15,2,8\n15,10,12\n60,2,14\n60,10,20",
        "duration (h);T;intensity\n0,25;2;32\n0,25;10;48\n1;2;14\n1;10;20",
        "Duration,2 yr,10 yr\n15 min,8,12\n1 h,14,20",
        "دوره بازگشت,15 دقیقه,60 دقیقه\n2,8,14\n10,12,20",
    ],
)
def test_forms_of_design_depths(read, text):
    table = read("ddf", text).table.sort_values(["duration_min", "return_period_yr"])
    assert table.iloc[:, 1:5].values.tolist() == [
        [15, 2, 8, 32],
        [15, 10, 12, 48],
        [60, 2, 14, 14],
        [60, 10, 20, 20],
    ]


def test_design_depths_keep_scenarios_and_may_not_fall(read):
    text = "site_id,Period,duration_min,T,depth_mm,lower_mm\nA,2050,60,2,9,8\nA,2080,60,2,7,\n"
    table = read("ddf", text, units="in").table
    assert table.period.tolist() == ["2050", "2080"] and table.lower_mm[0] == 8
    with pytest.raises(InputError, match="csv: Depth falls"):
        read("ddf", text + "A,2080,60,10,6,\n")


@pytest.mark.parametrize(
    "text",
    [
        "storm,end_min,depth_mm\nA,20,3\nA,10,1\nB,10,2",
        "event,time,cumulative rain\nA,0:00,0\nA,0:10,1\nA,0:20,4\nB,0:10,2",
        "storm,end_min,intensity_mm_h\nA,10,6\nA,20,18\nB,10,12\nC,10,",
        "minutes,A,B\n10,1,2\n20,3,",
    ],
)
def test_forms_of_storms(read, text):
    assert rows(read("storms", text)) == [["A", 10, 1], ["A", 20, 3], ["B", 10, 2]]


def test_columns_of_any_table(read):
    table = read("table", "Code;Peak\n01;۱/۵\n02;-9999\n")
    assert reading.text_column(table, "code").tolist() == ["01", "02"]
    assert reading.numeric_column(table, "PEAK").fillna(0).tolist() == [1.5, 0]
    with pytest.raises(InputError, match="csv has no column 'depth'"):
        reading.numeric_column(table, "depth")


def test_names_stay_text_through_our_csv(read, tmp_path):
    names = ["=1+1", "@SUM(A1)", 'a "b", c', "-x", "کاشان"]
    table = pd.DataFrame({"station_id": names, "name": names, "lon": 1.5, "lat": 2.5})
    write_csv(table, tmp_path / "out.csv")
    written = pd.read_csv(tmp_path / "out.csv", encoding="utf-8-sig").name
    assert not written.str.match("[=@+-]").any()
    assert read("stations", None, "out.csv").table.name.tolist() == names


def test_limits_on_size(read, monkeypatch):
    with pytest.raises(InputError, match="more than 5,000 columns"):
        read("maxima", "year" + ",a" * 6000 + "\n2001" + ",1" * 6000)
    monkeypatch.setattr(raw, "MOST_ROWS", 100)
    with pytest.raises(InputError, match="more than 100 rows"):
        read("maxima", LONG * 100)
    monkeypatch.setattr(decoding, "MOST_BYTES", 1000)
    with pytest.raises(InputError, match="holds more than"):
        read("maxima", gzip.compress(LONG.encode() * 100))


HEADERS = "station|year|month|day|date|time|duration|rain|lon|lat|x|y|T|storm|end_min|5 min|10|q|"
CELLS = "|0|1|2|12|60|2001|1380|1.5|1,250|-1|NA|T|a|2001-01-01|2001-01-02 10:00|10:30|1e99|500000"


@settings(max_examples=60, suppress_health_check=list(HealthCheck))
@given(
    st.lists(st.sampled_from(HEADERS.split("|")), min_size=1, max_size=5),
    st.lists(st.lists(st.sampled_from(CELLS.split("|")), min_size=5, max_size=5), max_size=4),
)
def test_any_table_gives_a_result_or_our_error(read, headers, lines):
    text = "\n".join(";".join(line[: len(headers)]) for line in [headers, *lines])
    for kind in ("stations", "sites", "maxima", "ddf", "storms", "series"):
        try:
            result = read(kind, text)
        except InputError as error:
            assert "table.csv" in str(error)
        else:
            assert len(result.series if kind == "series" else result.table)


@pytest.mark.parametrize(
    "content",
    [
        "Year,A,B\n2001,30,20\n",
        "station,year,rain\nA,2001,30\nB,2001,20\n",
    ],
)
def test_maxima_of_one_unstated_duration(read, content):
    with pytest.raises(InputError, match="duration_min=24 h"):
        read("maxima", content)
    stated = {"duration_min": "24 h"}
    expected = [["A", 2001, 1440, 30], ["B", 2001, 1440, 20]]
    assert rows(read("maxima", content, columns=stated)) == expected
    assert rows(read("maxima", LONG, columns=stated)) == CLEAN
    assert rows(read("maxima", "year,1 h,24 h\n2001,9,30\n", columns=stated))[0][2:] == [60, 9]
