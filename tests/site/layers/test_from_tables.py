import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from owfgis import read_site
from owfgis.site.layers.positions import parse_angle
from tests.site.builders import UTM, refusal, write, xy_of

RATING = {"input.turbine_power_mw": 6}


@pytest.mark.parametrize(
    "text",
    [
        "id,Longitude,Latitude\nA,-3.51,54.085\n",
        "No.;Lat;Long\nA;54,085;-3,51\n",
        "id;x;y\nA;-3.510;54.085\n",
        "id,lat,lon\nA,54.085,356.49\n",
        'WTG,Lat (DMS),Long (DMS)\nA,"54° 05\' 06"" N","003° 30\' 36"" W"\n',
        "id\tlat\tlon\nA\tN54º05,1’\tW3º30,6’\n",
        "id,lat,lon\nA,54:05:06,-3 30 36\n",
        "id,lat,NS,lon,EW\nA,54.085,N,3.51,W\n",
        "id,Latitude (N),Longitude (W)\nA,54.085,3.51\n",
        "id,Lat deg,Lat min,Lat sec,Lon deg,Lon min,Lon sec\nA,54,5,6,-3,30,36\n",
        "id,Latitude,,,Longitude,,,remark\nA,54,5.1,N,3,30.6,W,\n",
        "id,WKT\nA,POINT Z (-3.51 54.085 9)\n",
    ],
)
def test_one_position_in_every_notation(tmp_path, text):
    site = read_site(write(tmp_path / "t.csv", text), settings=RATING)
    assert xy_of(site.turbines.to_crs(4326))[0] == pytest.approx([-3.51, 54.085], abs=1e-8)
    assert list(site.turbines["id"]) == ["A"]


@pytest.mark.parametrize(
    "text",
    [
        "id,Easting (m),Northing (m),lat,lon\n007,494308,5718758,51.6,2.9\n",
        "id;X;Y\n007;494.308;5.718.758\n",
        "id,x [km],y [km]\n007,494.308,5718.758\n",
    ],
)
def test_projected_positions(tmp_path, text):
    site = read_site(write(tmp_path / "t.csv", text), crs=UTM, settings=RATING)
    assert xy_of(site.turbines)[0] == pytest.approx([494308, 5718758], abs=1e-6)
    assert list(site.turbines["id"]) == ["007"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("id,lat,lon\nA,3°30'W,54°05'N\n", "columns are swapped"),
        ("id,lat,lon\nA,54 75,3\n", "Line 2: lat is '54 75', not an angle"),
        ("id,lat,lon\nA,54,3\nB,,\n", "Line 3: lon is empty"),
        ("id;x;y\nA;494.308;371.200\n", "may mean 494308 or 494.308"),
        ("id,a,b\nA,1,2\n", "no coordinate columns among 'id', 'a', 'b'"),
        ("id,lat,lon\nA,54,3\n", "--set input.turbine_power_mw="),
    ],
)
def test_faults_name_the_line_and_the_cause(tmp_path, text, cause):
    assert cause in refusal(read_site, write(tmp_path / "t.csv", text))


@pytest.mark.parametrize(
    ("columns", "labels", "substations"),
    [
        ("id", ["T1", "T2", "Ross 3", "OSS"], ["OSS"]),
        ("id,Type", ["1,WTG", "2,WTG", "3,WTG", "P,Offshore substation", "M,Met mast"], ["P"]),
        ("id,substation_id", ["1,P", "2,P", "3,P", "P,P"], ["P"]),
        ("name,substation_name", ["1,OSS", "2,P", "3,P", "P,P"], ["P"]),
        ("id", ["OSS1-T1", "OSS1-T2", "OSS1-T3", "OSS1"], ["OSS1"]),
    ],
)
def test_the_substation_among_the_rows(tmp_path, columns, labels, substations):
    rows = "".join(f"{label},3.0{n},54\n" for n, label in enumerate(labels))
    site = read_site(write(tmp_path / "t.csv", f"{columns},lon,lat\n{rows}"), settings=RATING)
    assert len(site.turbines) == 3 and list(site.substations["id"]) == substations


def test_the_coordinates_settle_what_a_comma_in_another_column_means(tmp_path):
    site = read_site(write(tmp_path / "t.csv", 'lat,lon,power_kw\n54.0912,-3.51,"8,400"\n'))
    assert list(site.turbines["power_mw"]) == [8.4]


def test_positions_that_do_not_suit_the_crs(tmp_path):
    path = write(tmp_path / "t.csv", "Easting (ft),Northing (ft),mw\n494308,5718758,8\n")
    assert "unit of 'Easting (ft)' is not that of" in refusal(read_site, path, crs=UTM)
    (warning,) = read_site(write(path, "y,x,mw\n494308,5718758,8\n"), crs=UTM).warnings
    assert "order of x and y" in warning


def test_a_list_from_openstreetmap(tmp_path):
    text = "ref,power,generator:output:electricity,lon,lat\nA,generator,3.6 MW,3,54\n"
    site = read_site(write(tmp_path / "t.csv", f"{text}B,substation,,3.1,54\n"))
    assert (list(site.turbines["power_mw"]), list(site.substations["id"])) == ([3.6], ["B"])


def test_a_workbook_with_a_sheet_for_each_layer(tmp_path):
    sheets = {
        "Substations": {"Name": ["P"], "Lon": [3.0], "Lat": [54.01], "Bays": [8]},
        "Turbines": {"Name": [1, 2], "Lon": [3.0, 3.01], "Lat": [54, 54], "Power (kW)": 8400},
    }
    with pd.ExcelWriter(tmp_path / "site.xlsx") as book:
        for name, columns in sheets.items():
            pd.DataFrame(columns).to_excel(book, sheet_name=name, startrow=2, index=False)
    site = read_site(tmp_path / "site.xlsx")
    assert site.turbines[["id", "power_mw"]].values.tolist() == [["1", 8.4], ["2", 8.4]]
    assert list(site.substations["max_feeders"]) == [8]


@given(
    st.integers(0, 179),
    st.integers(0, 59),
    st.integers(0, 5999),
    st.sampled_from(["{}°{}'{}\"W", "W {} {} {}", "-{}:{}:{}", "{}d{:02}′{}″ w", "{}-{}-{}W"]),
)
def test_degrees_minutes_and_seconds(degrees, minutes, hundredths, form):
    angle, _ = parse_angle(form.format(degrees, minutes, hundredths / 100))
    assert angle == pytest.approx(-(degrees + minutes / 60 + hundredths / 360_000), abs=1e-12)
