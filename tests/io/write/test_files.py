import csv
import json
import sys
from xml.etree import ElementTree

import openpyxl
import pytest
from python_calamine import CalamineWorkbook

import exactgeo as eg
from exactgeo.files import check_writable, write_whole
from exactgeo.io.write import workbook

IDS = ["=1+1", "<b>", "[red]", "$x$", "#N/A", "007", "-5", "Łódź", 'a,"b"\nc', "bell\x07", "_x0041_"]


@pytest.fixture(scope="module")
def named():
    return eg.solve(eg.Market(x=range(len(IDS)), y=[j % 3 for j in range(len(IDS))], budget=20, ids=IDS))


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "out.json"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), write_whole(path) as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


def test_links_and_permissions_survive(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.touch(0o600)
    link.symlink_to(target)
    with write_whole(link) as file:
        file.write(b"new")
    assert (link.is_symlink(), target.read_text(), target.stat().st_mode & 0o777) == (True, "new", 0o600)


def test_an_unwritable_path_is_named_with_its_cause(tmp_path):
    with pytest.raises(eg.InputError, match="no folder"):
        check_writable(tmp_path / "missing" / "out.json")
    with pytest.raises(eg.InputError, match="is a folder"):
        check_writable(tmp_path)
    check_writable(tmp_path / "out.json")
    assert not list(tmp_path.iterdir())


def test_json_adds_every_customer_to_the_result(solved, tmp_path):
    solved.save(tmp_path / "out.json")
    document = json.loads((tmp_path / "out.json").read_text())
    assert eg.Result.from_json(document) == solved
    assert document["customers"][0] == {"id": "1", "facility": 0, "cost": 9, "slack": 0}
    assert document["customers"][3]["facility"] is None


def test_csv_keeps_ids_but_for_an_apostrophe_before_a_formula(named, tmp_path):
    named.save(tmp_path / "out.csv")
    with open(tmp_path / "out.csv", newline="", encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert [row["id"] for row in rows] == ["'=1+1", *IDS[1:]]
    assert {row["facility"] for row in rows} == {"0"}


def test_a_workbook_holds_ids_as_text(named, tmp_path):
    named.save(tmp_path / "out.xlsx")
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    assert book.sheetnames == ["customers", "facilities", "summary"]
    assert {cell.data_type for cell in book["customers"]["A"]} == {"s"}
    rows = CalamineWorkbook.from_path(tmp_path / "out.xlsx").get_sheet_by_index(0).to_python()
    assert [row[0] for row in rows[1:]] == IDS


def test_a_long_table_goes_on_in_further_sheets(solved, tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "ROWS_PER_SHEET", 3)
    solved.save(tmp_path / "out.xlsx")
    assert [cell.value for cell in openpyxl.load_workbook(tmp_path / "out.xlsx")["customers 2"]["A"]] == [
        "id",
        "4",
    ]


def test_geojson_is_the_geo_interface(named, tmp_path):
    named.save(tmp_path / "out.geojson")
    assert json.loads((tmp_path / "out.geojson").read_text()) == named.__geo_interface__


def test_numbers_beyond_floats_leave_valid_json(tmp_path):
    eg.solve(eg.Market(x=[0, "1e400"], budget="3e400")).save(tmp_path / "out.geojson")
    document = json.loads((tmp_path / "out.geojson").read_text(), parse_constant=pytest.fail)
    assert document["features"][1]["properties"]["slack"] == 0


def test_svg_shows_ids_as_typed(named, tmp_path):
    named.save(tmp_path / "map.svg")
    texts = {node.text for node in ElementTree.parse(tmp_path / "map.svg").iter()}
    assert set(IDS[:8]) <= texts


@pytest.mark.parametrize(
    ("library", "name", "extra"), [("openpyxl", "out.xlsx", "sheets"), ("matplotlib", "map.png", "plot")]
)
def test_a_missing_library_names_its_extra(solved, tmp_path, monkeypatch, library, name, extra):
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(eg.InputError, match=rf"\[{extra}\]"):
        solved.save(tmp_path / name)
