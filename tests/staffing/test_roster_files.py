"""The roster as CSV and xlsx."""

import openpyxl
import pandas as pd
import pytest
from roster_studies import logged, shift, span

import sbbd

NAME = '=HYPERLINK("x"), Früh'


@pytest.fixture(scope="module")
def result():
    night = shift(NAME, 22, 6, {"max": 9, "cost": 70}, breaks=[span(1, 2)])
    calls = [(0, 1380, 30), (0, 1380, 30), (1, 200, 30)]
    study = logged(calls, [night, shift("cover", 1, 2, 2)], shrinkage=0.5, target={"mean_wait": 0})
    return sbbd.solve(sbbd.load(study))


def test_a_csv_has_each_shifts_hours_and_the_coverage(result, tmp_path):
    sbbd.write_roster(result, tmp_path / "r.csv")
    table = pd.read_csv(tmp_path / "r.csv")
    shifts, periods = (table[table["row"] == kind] for kind in ("shift", "period"))
    assert shifts["shift"].tolist() == [f"'{NAME}", "cover"]
    assert shifts[["start", "end", "hours", "rostered", "staff_hours"]].to_numpy().tolist() == [
        ["22:00", "06:00", 7, 4, 28],
        ["01:00", "02:00", 1, 2, 2],
    ]
    assert shifts["cost"].sum() == result.cost == 280
    assert periods["start"].tolist() == ["00:00", "01:00", "02:00", "22:00"]
    assert periods["at_work"].tolist() == [2, 1, 2, 2]


def test_a_workbook_keeps_names_as_text(result, tmp_path):
    sbbd.write_roster(result, tmp_path / "r.xlsx")
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    assert (book["Shifts"]["A2"].value, book["Shifts"]["A2"].data_type) == (NAME, "s")
    assert [cell.value for cell in book["Coverage"]["C"]] == ["rostered", 4, 2, 4, 4]


def test_a_stored_result_of_the_first_release_gives_a_roster(root, tmp_path):
    stored = sbbd.Result.load(root / "tests/fixtures/v1/staffing.result.json")
    sbbd.write_roster(stored, tmp_path / "r.csv")
    table = pd.read_csv(tmp_path / "r.csv")
    assert table["cost"].sum() == stored.cost


def test_what_cannot_be_written_is_refused(result, tmp_path):
    with pytest.raises(sbbd.InputError, match=r"must end in \.csv or \.xlsx"):
        sbbd.write_roster(result, tmp_path / "r.pdf")
    other = sbbd.optimize(lambda design: 0, {"x": sbbd.Decision(0, 1)}, at_most=1)
    with pytest.raises(sbbd.InputError, match="holds no roster"):
        sbbd.write_roster(other, tmp_path / "r.csv")
    assert list(tmp_path.iterdir()) == []
