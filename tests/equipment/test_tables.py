import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from owfgis.equipment.tables import Column, cells, read_table
from owfgis.equipment.tables.numbers import parse_number
from tests.site.builders import refusal, write

NAME = Column("name")
COST = Column("cost_per_m", ("cost",), {"/m": 1.0, "/km": 1e-3})
CLEAN = "name,cost_per_m\nSøn é,508.5\nB,1026\n"


def read(path, **options):
    table = read_table(path, (NAME, COST), **options)
    return table.text(table.require(NAME)), table.numbers(table.require(COST), COST).tolist()


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850"]
)
def test_usual_encodings(tmp_path, encoding):
    assert read(write(tmp_path / "t.csv", CLEAN, encoding)) == (["Søn é", "B"], [508.5, 1026])


def test_a_guessed_code_page_is_told_and_can_be_overruled(tmp_path):
    path = write(tmp_path / "t.csv", "name,cost\nŁeba,1\n", "cp1250")
    assert "does not state its encoding" in read_table(path).notes[0]
    assert read(path, encoding="cp1250")[0] == ["Łeba"]


@pytest.mark.parametrize(
    "text",
    [
        "name;cost_per_m\r\nSøn é;508,5\r\nB;1.026\r\n",
        "name\tcost_per_m\rSøn é\t508,5\rB\t1 026\r",
        "sep=|\nname|cost_per_m\nSøn é|508.5\nB|1'026\n",
        'name,cost_per_m\nSøn é,"508,5"\nB,"1.026,00"\n',
        'name , cost_per_m\n Søn é , € 508.50\nB, "1,026 EUR"\n',
        '"name,cost_per_m"\n"Søn é,508.5"\n"B,1026"\n',
        'name   cost\n"Søn é"   508.5\n  B   1026\n',
        "Price list, rev 3\nIssued,2024\n\n,,\n,NAME,Cost (€/m),\n,Søn é,508.5,\n,,\n,B,1026,\n",
        "name,cost\n,EUR/km\nSøn é,508500\n# old,1\nB,1.026E+06\nTotal,1534500\nSource: us\n",
        "# name,cost\nSøn é,508.5\0\n```\nB,1026\x1a",
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, text):
    assert read(write(tmp_path / "t.csv", text)) == (["Søn é", "B"], [508.5, 1026])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name;cost\nA;1.200\n", "Line 2: cost is '1.200', which may mean 1200 or 1.200"),
        ('name,cost\nA,"1,200"\n', "may mean 1200 or 1.200"),
        ("name,cost\nA,508,5\n", "Line 2: There are 3 values for 2 columns"),
        ("name,cost\nA,5\nB,#DIV/0!\n", "Line 3: cost is '#DIV/0!'"),
        ("name,cost\nA,5 k\n", "not a number"),
        ("name,cost\nA,1.2.3\n", "not a number"),
        ("name,cost,cost\nA,5,6\n", "Two columns are named 'cost'"),
        ("name,price\nA,5\n", "no column cost_per_m; there are 'name', 'price'"),
        ("A,5\nB,6\n", "no header row"),
        ("name,cost\n", "no rows"),
        ("", "empty"),
        ("\x01\x02\x03\x04\x05\x06\x07", "not a text file"),
    ],
)
def test_what_is_unclear_is_refused_with_its_cause(tmp_path, text, cause):
    assert cause in refusal(read, write(tmp_path / "t.csv", text))


def test_the_sheet_with_the_columns_is_found_whatever_the_file_is_called(tmp_path):
    rows = [["Prices"], [], [None, "Name", "Cost"], [None, 7, 508.5], [None, "B", "1026,0"]]
    path = workbook(tmp_path / "t.csv", Cover=[["Read me"]], Data=rows)
    assert read(path) == (["7", "B"], [508.5, 1026])


def test_two_sheets_that_fit_are_not_guessed_between(tmp_path):
    path = workbook(
        tmp_path / "t.xlsx", Old=[["name", "cost"], ["A", 1]], New=[["name", "cost"], ["A", 2]]
    )
    assert "'Old', 'New'" in refusal(read, path)
    assert read(path, sheet="new")[1] == read(path, prefer=["new"])[1] == [2]


def test_files_that_cannot_be_tables(tmp_path, monkeypatch):
    (tmp_path / "old.xls").write_bytes(b"\xd0\xcf\x11\xe0rest")
    assert "Save it as plain .xlsx" in refusal(read, tmp_path / "old.xls")
    assert "damaged" in refusal(read, write(tmp_path / "cut.xlsx", "PK\x03\x04"))
    assert "Did you mean cut.xlsx?" in refusal(read, tmp_path / "CUT.XLS")
    monkeypatch.setattr(cells, "MAX_ROWS", 2)
    assert "over the limit of 2 rows" in refusal(read, write(tmp_path / "t.csv", CLEAN))
    monkeypatch.setattr(cells, "MAX_TEXT_MB", 1e-6)
    assert "the limit for its kind" in refusal(read, tmp_path / "t.csv")


@given(
    st.integers(-(10**11), 10**11),
    st.sampled_from([",.", ".,", " ,", "'.", "\xa0,", "\u202f."]),
)
def test_any_locale_gives_the_same_number(cents, marks):
    typed = f"{cents / 100:,.2f}".translate(str.maketrans(",.", marks))
    assert parse_number(typed, None) == (cents / 100, "")
