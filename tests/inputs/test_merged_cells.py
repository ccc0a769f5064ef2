import zipfile
from itertools import product

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_array_equal

from epinomics.aggregate.errors import InputError, ModelWarning
from epinomics.inputs.age_tables import read_ages
from epinomics.inputs.matrices import read_matrix
from epinomics.inputs.people import read_people
from epinomics.inputs.tables import read_table

pytestmark = pytest.mark.filterwarnings("error::epinomics.aggregate.errors.ModelWarning")


def xlsx(path, cells, spans):
    book = openpyxl.Workbook()
    for (row, column), value in cells.items():
        book.active.cell(row, column, value)
    for (row, column), (height, width) in spans.items():
        book.active.merge_cells(None, row, column, row + height - 1, column + width - 1)
    book.save(path)


def excel_2003(path, cells, spans):
    rows = {}
    for (row, column), value in cells.items():
        height, width = spans.get((row, column), (1, 1))
        data = f'<Data ss:Type="{"String" if isinstance(value, str) else "Number"}">{value}</Data>'
        cell = f'<Cell ss:Index="{column}" ss:MergeDown="{height - 1}" ss:MergeAcross="{width - 1}">{data}</Cell>'
        rows[row] = rows.get(row, "") + cell
    body = "".join(f'<Row ss:Index="{row}">{text}</Row>' for row, text in rows.items())
    space = "urn:schemas-microsoft-com:office:spreadsheet"
    sheet = f'<Worksheet ss:Name="S"><Table>{body}</Table></Worksheet>'
    path.write_text(f'<Workbook xmlns="{space}" xmlns:ss="{space}">{sheet}</Workbook>', encoding="utf-8")


def ods(path, cells, spans):
    def cell(place):
        if place not in cells:
            return "<table:table-cell/>"
        (height, width), value = spans.get(place, (1, 1)), cells[place]
        kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
        size = f'table:number-rows-spanned="{height}" table:number-columns-spanned="{width}"'
        return f"<table:table-cell {size} office:value-type={kind}><text:p>{value}</text:p></table:table-cell>"

    rows = ("".join(map(cell, product([row], range(1, 10)))) for row in range(1, 15))
    body = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", f'<c {spaces}><table:table table:name="S">{body}</table:table></c>')


@pytest.fixture(params=[xlsx, excel_2003, ods])
def sheet(request, tmp_path):
    """Saves rows from cell B3, where < is merged with the cell to its left and ^ with the one above."""

    def save(*lines):
        texts = {(r, c): text for r, line in enumerate(lines, 3) for c, text in enumerate(line.split(","), 2)}
        cells = {at: int(text) if text.isdecimal() else text for at, text in texts.items() if text not in "<^"}
        spans = {}
        for row, column in cells:
            height = next(step for step in range(1, 20) if texts.get((row + step, column)) != "^")
            width = next(step for step in range(1, 20) if texts.get((row, column + step)) != "<")
            if height * width > 1:
                spans[row, column] = height, width
        request.param(tmp_path / "book", cells, spans)
        return tmp_path / "book"

    return save


def test_a_label_merged_down_names_every_row_and_a_merged_title_is_no_header(sheet):
    path = sheet("Residents,<,<", "region,age,people", "N,0-19,1", "^,20+,2", "S,0-19,30", "^,20+,70", "Made up,<,<")
    assert read_ages(path, region="S").tolist() == [30, 70]
    assert read_table(path).names[-3:] == ["region", "age", "people"]


def test_a_merged_total_group_is_not_added_to_its_parts(sheet):
    path = sheet("region,age,people", "N,0-19,1", "^,20+,2", "Total,0-19,30", "^,20+,70")
    assert read_ages(path).tolist() == [30, 70]


def test_a_household_number_merged_down_is_shared(sheet):
    path = sheet("household,age,sector", "1,40,low", "^,9,child", "2,70,retired")
    assert read_people(path).household.tolist() == [0, 0, 1]


def test_a_name_merged_over_others_goes_before_them(sheet):
    path = sheet("date,deaths,<,icu,<", "^,new,total,new,total", "2020-03-01,1,2,3,4")
    for expect in (["date", "deaths", "icu"], ["date", "new", "total"], []):
        assert read_table(path, expect=expect).names[-5:] == [
            "date",
            "deaths new",
            "deaths total",
            "icu new",
            "icu total",
        ]


@pytest.mark.parametrize("corner", ["^", ""])
def test_a_population_merged_over_the_sexes_is_not_read_as_its_men(sheet, corner):
    path = sheet("age,population,<,<", f"{corner},male,female,total", "0-19,10,20,30", "20+,30,40,70")
    assert read_ages(path).tolist() == [30, 70]


def test_merging_only_for_looks_changes_nothing(sheet):
    table = read_table(sheet("day,beds,<,icu", "^,(number),,^", "1,5,<,2", "^,^,^,^", "2,6,,3"), expect=["day", "beds"])
    assert (table.numbers("beds").tolist(), table.numbers("icu").tolist()) == ([5, 6], [2, 3])


def test_a_merged_number_is_never_counted_twice_in_silence(sheet):
    table = read_table(sheet("day,deaths", "1,30", "2,^", "3,4"))
    with pytest.warns(ModelWarning, match="row 5, column deaths: .* counted once"):
        assert_array_equal(table.numbers("deaths", counts=True), [30, np.nan, 4])
    with pytest.warns(ModelWarning, match="used in each of its cells"):
        assert table.numbers("deaths").tolist() == [30, 30, 4]
    with pytest.warns(ModelWarning, match="merged"), pytest.raises(InputError, match="row 5, column people"):
        read_ages(sheet("age,people", "0-9,30", "10-19,^", "20+,4"))


def test_a_matrix_is_found_inside_merged_titles_of_its_axes(sheet):
    matrix = read_matrix(sheet(",,Contact,<,<", ",,0-9,10-19,20+", "Own,0-9,1,2,3", "^,10-19,4,5,6", "^,20+,7,8,9"))
    assert matrix.rows == matrix.columns == ["0-9", "10-19", "20+"]
    assert matrix.values.tolist() == [[1, 2, 3], [4, 5, 6], [7, 8, 9]]
