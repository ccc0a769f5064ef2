"""Age tables and contact matrices. All the figures are invented."""

import csv
import datetime
import random
import warnings
from itertools import pairwise

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose

import epinomics as en
from epinomics.aggregate.errors import InputError, ModelWarning
from epinomics.aggregate.settings.population import AgesFile
from epinomics.aggregate.settings.reading import ReadOptions
from epinomics.inputs.age_tables import read_age_table, read_ages
from epinomics.inputs.contact_matrices import read_age_matrix
from support import ROOT

pytestmark = pytest.mark.filterwarnings("error::epinomics.aggregate.errors.ModelWarning")
FAULTS = ROOT / "tests" / "faults"
DECADES = range(0, 90, 10)


@pytest.fixture
def save(tmp_path):
    def save(text, name="table.csv"):
        (tmp_path / name).write_text(text.replace("|", "\n") + "\n", encoding="utf-8")
        return tmp_path / name

    return save


def test_an_age_table_with_other_headers_is_told_which_it_needs(save):
    with pytest.raises(InputError, match=r"needs the columns age and people.*group_name, value"):
        en.run(FAULTS / "age-file-asks-for-eta" / "s.toml", engine="mean-field")
    renamed = (FAULTS / "age-file-asks-for-eta" / "ages.csv").read_text().replace("group_name,value", "age,people")
    assert read_age_table(save(renamed), DECADES, None, ReadOptions()).tolist() == [100_000] * 8 + [70_000]


def test_a_matrixs_labels_decide_its_bands():
    with pytest.warns(ModelWarning, match=r"5-14, 18-24, .* 65\+ were split"):
        results = en.run(FAULTS / "matrix-labels-ignored" / "s.toml", engine="mean-field")
    matrix = np.array(results.scenario.contacts.age_matrix)
    # Ages 10-19 are half of 5-14, all of 15-17 and 2/7 of 18-24; 5, 3 and 2 in ten of them are in each.
    assert matrix[1, 1] == pytest.approx(1 / 2 + 1 + 2 / 7 + 0.5 * 1 / 2 + 0.3 * 8 + 0.2 * 2 / 7)
    assert_allclose(matrix.sum(axis=1), [10, 12.1, *[10] * 7])


@pytest.mark.parametrize(
    ("text", "region"),
    [
        ("Age group,Population|20+,70|All ages,100|0-19,30", None),
        ("age,male,female|0-19,10,20|20+,30,40", None),
        ("age,sex,people|0-19,M,10|0-19,F,20|20+,m,30|20+,f ,40", None),
        ("age,sex,people|0-19,M,10|0-19,T,30|20+,M,30|20+,T,70", None),
        ("age,population (thousands)|0-19,0.03|20+,0.07", None),
        ("state,age,people|Ohio,0-19,30|OHIO ,20+,70|Utah,0-19,1|Utah,20+,2", "ohio"),
        ("geo_code,age,people|39,0-19,30|39,20+,70|49,0-19,39|49,20+,2", "39"),
        ("Regione,Provincia,Età,Totale|Molise,CB,0,20|Molise,CB,20,60|Molise,IS,0,10|Molise,IS,20,10", "Molise"),
        ("region,age,people|N,0,10|N,20,30|S,0,20|S,20,40|Total,0,30|Total,20,70", None),
        ("region,age,people|N,0-9,5|N,10-19,5|N,20+,30|S,0-19,20|S,20+,40", None),
        ("region,age,people|Molise,0,10|Molise,20,30|Umbria,0,20|Umbria,20,40", "Italy"),
        ("area,Year (as of 1 July),age0,age10,age20|Chad,2020,10,20,70", "Chad"),
        ("country,year,0-9,10-19,20+,Total|Chad,2020,10,20,70,100|Peru,2020,1,1,1,3", "Chad"),
    ],
)
def test_age_tables_in_many_layouts_give_the_same_people(save, text, region):
    assert_allclose(read_age_table(save(text), [0, 20], region, ReadOptions()), [30, 70])


@pytest.mark.parametrize(
    ("text", "region", "message"),
    [
        ("age,people|0-19,30|20+,70", "Ohio", "no column of places in which to find 'Ohio'"),
        ("state,age,people|Utah,0-19,30|Utah,20+,70", "Ohio", "no rows for 'Ohio'.*Utah"),
        ("region,age,people|Bayern,0-19,30|Bayern,20+,70", "Italy", "no rows for 'Italy'"),
        ("region,age,people|Italy,0+,30|France,0+,70", None, "several places"),
        ("state,county,age,people|Washington,King,0+,3|Alabama,Washington,0+,7", "Washington", "state, county"),
        ("year,age,people|2020,0+,3|2021,0+,4", None, "already in row 2. They differ in 'year'"),
        ("region,age,people|N,0+,3|n ,0+,4", None, "already in row 2"),
        ("region,age,people|N,0+,3|S,0+,4|England,0+,7", None, "'England' has as many people"),
        ("region,age,people|N,0-9,3|N,10+,3|S,0-4,4|S,10+,7", None, "S: no band holds the ages 5-9"),
        ("age,population (%)|0-19,30|20+,70", None, "holds shares"),
        ("country,age0,age5,age10|Chad,2.5,1.5,7.25", None, "may be thousands"),
        ("age,people|0-19,-3|20+,70", None, "row 2, column people: a number of people, 0 or more"),
    ],
)
def test_an_age_table_that_could_mislead_is_refused(save, text, region, message):
    with pytest.raises(InputError, match=message):
        read_ages(save(text), region=region)


def test_a_file_named_after_the_region_needs_no_column_for_it(save):
    assert read_ages(save("age,people|0-19,30|20+,70", "new_york_2020.csv"), region="New York").sum() == 100


@pytest.mark.parametrize(
    ("rows", "message", "people"),
    [
        ("0-19,30|20+,70|Not stated,10", "10 people of unknown age", [33, 77]),
        ("0-19,30|20-84,70", r"ages 85\+", [30, 70]),
        ("0-19,30.5|20+,70", "thousands or shares", [30.5, 70]),
    ],
)
def test_what_is_assumed_of_an_age_table_is_said(save, rows, message, people):
    with pytest.warns(ModelWarning, match=message):
        assert_allclose(read_ages(save(f"age,people|{rows}")), people)


def three_bands(path):
    return read_age_matrix(path, [0, 20, 65], [1, 1, 1], ReadOptions())


@pytest.mark.parametrize(
    "text",
    [
        "1,2,3|4,5,6|7,8,9",
        "V1,V2,V3|1,2,3|4,5,6|7,8,9",
        ",X1,X2,X3|1,1,2,3|2,4,5,6|3,7,8,9",
        ",0,1,2|2,7,8,9|0,1,2,3|1,4,5,6",
        "0-19 20-64 65+|0-19 1 2 3|20-64 4 5 6|65+ 7 8 9",
        "# 0-19,20-64,65+|1,2,3|4,5,6|7,8,9",
        "0,0,20,65|0,1,2,3|20,4,5,6|65,7,8,9",
        "age,65,0,20|20,6,4,5|0,3,1,2|65,9,7,8",
        "contact,65+,0-19,20-64|participant,,,|0-19,3,1,2|20-64,6,4,5|65+,9,7,8",
        "age,0-19,20-64,65+,NA|0-19,1,2,3,0|20-64,4,5,6,0|65+,7,8,9,0",
        ",,0-19,20-64,65+|Own age,0-19,1,2,3|,20-64,4,5,6|,65+,7,8,9",
    ],
)
def test_matrices_in_many_layouts_give_the_same_contacts(save, text):
    assert_allclose(three_bands(save(text)), [[1, 2, 3], [4, 5, 6], [7, 8, 9]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("65+,0-19,20-64|1,2,3|4,5,6|7,8,9", "ages on one side only"),
        (",0-19,20-64,65+|0-17,1,2,3|18-64,4,5,6|65+,7,8,9", "only the rows have 0-17, 18-64"),
        (",0-19,15-64,65+|0-19,1,2,3|15-64,4,5,6|65+,7,8,9", "rows: the age bands '0-19' and '15-64' overlap"),
        ("0-9,10-19,20-49|1,2,3|4,5,6|7,8,9", r"no band holds the ages 50\+"),
        ("young,adult,old|1,2,3|4,5,6|7,8,9", "'young' is not an age"),
        ("0-19,,65+|1,2,3|4,5,6|7,8,9", "3 columns of numbers, but labels above 2"),
        ("1,2|3,4", "must be square, with labels"),
    ],
)
def test_a_matrix_that_could_mislead_is_refused(save, text, message):
    with pytest.raises(InputError, match=message):
        three_bands(save(text))


@pytest.mark.parametrize("labels", [range(5, 85, 5), [f"{age}-{age + 4}" for age in range(0, 80, 5)]])
def test_prems_bands_under_their_upper_ends_are_read_with_a_warning(save, labels):
    rows = "|".join(",".join(map(str, row)) for row in np.random.default_rng(0).random((16, 16)))
    bare = read_age_matrix(save(rows), DECADES, [1] * 9, ReadOptions())
    with pytest.warns(ModelWarning, match=r"taken to .*75\+"):
        labelled = read_age_matrix(save(f"{','.join(map(str, labels))}|{rows}"), DECADES, [1] * 9, ReadOptions())
    assert_allclose(labelled, bare)


SPELLINGS = [
    ("{0}-{1}", "{0}+"),
    ("{0} to {1}", "{0} and over"),
    ("[{0},{2})", "[{0},Inf)"),
    ("{0:02}_{1:02}", "{0}_plus"),
    ("Y{0}-{1}", "Y_GE{0}"),
    ("{0}–{1} years", "≥{0}"),
    ("{0}", "{0}"),
]


def labels_of(draw, starts, in_workbook):
    closed, last = draw.choice(SPELLINGS)
    labels = [closed.format(first, end - 1, end) for first, end in pairwise(starts)] + [last.format(starts[-1])]
    if closed == "{0}-{1}" and draw.random() < 0.6:  # opened in a spreadsheet
        for band, (first, end) in enumerate(pairwise(starts)):
            if 1 <= first <= 12 and first < end <= 29:
                date = datetime.date(2021, first, end - 1)
                labels[band] = date if in_workbook else f"{date:%d-%b}"
    if draw.random() < 0.2:
        labels[0] = f"<{starts[1]}"
    return labels, closed != "{0}"


def order_of(draw, labels):
    order = list(range(len(labels)))
    return draw.choice(
        [order, order[::-1], sorted(order, key=lambda at: str(labels[at])), draw.sample(order, len(order))]
    )


def write(draw, folder, rows, in_workbook):
    rows = draw.choice([[], [["Invented figures, by age"], []]]) + rows + draw.choice([[], [["Source: a test"]]])
    if in_workbook:
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(folder / "t.xlsx")
        return folder / "t.xlsx"
    with (folder / "t.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, delimiter=draw.choice(",;\t")).writerows(rows)
    return folder / "t.csv"


def random_case(seed):
    """A file's bands, the wanted bands, and the file's labels, of which one may be lost or reach into the next."""
    draw = random.Random(seed)
    irregular = [0, *sorted(draw.sample(range(1, 85), draw.randint(3, 12))), 85]
    starts = draw.choice([list(range(0, 90, 5)), list(DECADES), irregular, irregular])
    target = [0, *sorted(draw.sample(range(1, 81), draw.randint(1, 9)))]
    in_workbook = draw.random() < 0.2
    labels, are_ranges = labels_of(draw, starts, in_workbook)
    kept, is_sound = list(range(len(starts))), True
    if (are_ranges or starts is not irregular) and draw.random() < 0.25:
        band, is_sound = draw.randrange(len(starts) - 2), False
        if draw.random() < 0.5:
            kept.remove(band)
        else:
            labels[band] = f"{starts[band]}-{starts[band + 1] + 1}"
    return draw, starts, target, in_workbook, labels, kept, is_sound


def outcome(read):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ModelWarning)
        try:
            return read()
        except InputError:
            return None


def band_by_year(starts):
    return np.array([sum(age >= first for first in starts) - 1 for age in range(90)])


def test_any_age_table_gives_the_truth_or_a_refusal(tmp_path):
    sound = read = 0
    for seed in range(300):
        draw, starts, target, in_workbook, labels, kept, is_sound = random_case(seed)
        by_year = np.array([draw.randint(100, 999) for _ in starts])[band_by_year(starts)]
        people = np.bincount(band_by_year(starts), by_year).astype(int).tolist()
        pairs = [[labels[band], people[band]] for band in order_of(draw, labels) if band in kept]
        if draw.random() < 0.4:
            pairs.insert(draw.choice([0, len(pairs)]), [draw.choice(["Total", "All ages"]), sum(people)])
        long = [["state", "age", "people"], *(["Ohio", *pair] for pair in pairs), *(["Utah", a, 7] for a, _ in pairs)]
        wide = [["state", *(a for a, _ in pairs)], ["Ohio", *(n for _, n in pairs)], ["Utah", *[7] * len(pairs)]]
        path = write(draw, tmp_path, draw.choice([long, long, wide]), in_workbook)
        found = outcome(lambda: read_age_table(path, target, "ohio", ReadOptions()))  # noqa: B023
        sound, read = sound + is_sound, read + (found is not None)
        if found is not None:
            assert is_sound, seed
            assert_allclose(found, np.bincount(band_by_year(target), by_year), err_msg=str(seed))
    assert read > 0.95 * sound


def test_any_labelled_matrix_gives_the_truth_or_a_refusal(tmp_path):
    sound = read = 0
    for seed in range(300):
        draw, starts, target, in_workbook, labels, kept, is_sound = random_case(seed)
        contacts = np.array([[draw.randint(0, 999) / draw.choice([1, 100]) for _ in starts] for _ in starts])
        down, across = ([band for band in order_of(draw, labels) if band in kept] for _ in range(2))
        sides = draw.choice(["both", "both", "top", "left"])
        down, across = (kept if sides == "top" else down), (kept if sides == "left" else across)
        values, left, top = contacts[np.ix_(down, across)], [labels[at] for at in down], [labels[at] for at in across]
        if sides == "both" and draw.random() < 0.3:
            values = np.column_stack([values, values.sum(axis=1)])
            values, left, top = np.vstack([values, values.sum(axis=0)]).round(2), [*left, "Total"], [*top, "Total"]
        rows = [[label] * (sides != "top") + row for label, row in zip(left, values.tolist(), strict=True)]
        header = [[draw.choice(["", "age"])] * (sides == "both") + top] * (sides != "left")
        path = write(draw, tmp_path, header + rows, in_workbook)
        people = np.array([draw.randint(100, 999) for _ in target])
        found = outcome(lambda: read_age_matrix(path, target, people, ReadOptions()))  # noqa: B023
        sound += is_sound and (sides == "both" or down == across)
        read += found is not None
        if found is not None:
            assert is_sound, seed
            own, wanted = band_by_year(starts), band_by_year(target)
            by_year = (people / np.bincount(wanted))[wanted]
            meetings = by_year[:, None] * contacts[np.ix_(own, own)] * (by_year / np.bincount(own, by_year)[own])
            member = np.eye(len(target))[wanted]
            assert_allclose(found, member.T @ meetings @ member / people[:, None], err_msg=str(seed))
    assert read > 0.95 * sound


def test_a_table_in_thousands_under_its_own_headers_is_read_as_the_scenario_says(tmp_path):
    (path := tmp_path / "a.csv").write_text("Land,Alter,Wert\nA,0-39,1.500\nA,40+,2.25\nB,0-39,9\nB,40+,9\n")
    columns = {"age": "Alter", "people": "Wert", "region": "Land"}
    link = AgesFile(file=str(path), region="A", columns=columns, scale=1000)
    assert read_ages(path, region="A", options=link).to_dict() == {0: 1500, 40: 2250}
