import openpyxl
import pytest

from sbbd.inputs.logs import read_log


@pytest.fixture
def write(tmp_path):
    def write(content, name="log.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def workbook(tmp_path):
    """Save sheets given as lists of rows; `formats` maps cells to number formats."""

    def workbook(formats=(), **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
            for cell, number_format in dict(formats).items():
                sheet[cell].number_format = number_format
        book.save(tmp_path / "log.xlsx")
        return tmp_path / "log.xlsx"

    return workbook


@pytest.fixture
def column(write):
    """A log with the cells in column 't', from row 2 on."""

    def column(*cells, delimiter=";", time_unit="s", **options):
        rows = [f"id{delimiter}t", *(f'{i}{delimiter}"{cell}"' for i, cell in enumerate(cells))]
        return read_log(write("\n".join(rows)), ["t"], time_unit=time_unit, **options)

    return column
