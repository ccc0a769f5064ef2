import numpy as np
import pytest
from numpy.testing import assert_allclose

from epinomics.aggregate.errors import InputError, ModelWarning
from epinomics.aggregate.groups import band_names
from epinomics.inputs.age_bands import read_bands, rebin_counts, rebin_matrix

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    "labels",
    [
        "0-4|5-9|10-14|15+",
        "0 to 4|5 to 9|10 to 14|15 and over",
        "[0,5)|[5,10)|[10,15)|[15,Inf)",
        "[0,4]|[5,9]|[10,14]|15+",
        "(0,5]|(5,10]|(10,15]|(15,inf]",
        "(-1, 4]|(4, 9]|(9, 14]|(14, 120]",
        "00_04|05_09|10_14|15_plus",
        "<5|5–9|10–14|≥15",
        "<=4|5-9|10-14|>14",
        "under 5|5-9|10-14|over 15",
        "Y_LT5|Y5-9|Y10-14|Y_GE15",
        "0|5|10|15",
        "0.0|5.0|10.0|15.0",
        "age0|age5|age10|age15",
        "0-5|5-10|10-15|15+",
        "0-5|5-10|10-15|15-20",
        "X0.4|X5.9|X10.14|X15.",
        "A00-A04|A05-A09|A10-A14|A15+",
        "fino a 4 anni|5-9 anni|10-14 anni|15 anni e più",
        "unter 5|5 bis unter 10|10 bis unter 15|15 und mehr",
        "0-4|05-Sep|Oct-14|15-",
        "0-4|9-mag|14-ott|15+",
        "0-4|2020-05-09|2014-10-01|15+",
        "0-4|05/09/2020|10/14/2020|15+",
        "0-4|43960|41913|15+",
    ],
)
def test_every_spelling_of_the_same_bands_is_read_in_any_order(labels):
    labels = labels.split("|")
    bands = read_bands([labels[at] for at in (2, 0, 3, 1)], "ages")
    assert (bands.starts, bands.order) == ((0, 5, 10, 15), [1, 3, 0, 2])


def test_eurostats_open_band_follows_its_last_single_year():
    assert band_names(read_bands(["Y1", "Y2", "Y_LT1", "Y_OPEN"], "ages").starts) == ("0", "1", "2", "3+")


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        ("0-9|5-14|15+", "'0-9' and '5-14' overlap"),
        ("0-9|10-20|20-29|30+", "'10-20' and '20-29' overlap"),
        ("0-64|65+|80+", r"'65\+' and '80\+' overlap"),
        ("0-9|0 to 9|10+", "overlap"),
        ("0-9|20-29|30+", "ages 10-19, between '0-9' and '20-29'"),
        ("0-5|5-10|15-20|20-25|25+", "ages 10-14, between"),
        ("0|5-9|10+", "ages 1-4"),
        ("15-64|65+", "ages 0-14"),
        ("0|1|2|4|5|6", "ages 3, between 2 and 4"),
        ("0|10|20|40|50|60", "ages 30-39"),
        ("0-9|adults", "'adults' is not an age"),
        ("0-11 months|1+", "is not an age"),
        ("0-9|19-10|20+", "is not an age"),
    ],
)
def test_overlaps_and_gaps_are_refused_by_name(labels, message):
    with pytest.raises(InputError, match=message):
        read_bands(labels.split("|"), "ages")


def test_a_year_missing_among_the_very_old_is_only_remarked():
    with pytest.warns(ModelWarning, match="ages 101-102"):
        assert read_bands([*map(str, range(101)), "103"], "ages").starts[-1] == 103


def test_counts_are_added_up_exactly_and_split_evenly_with_a_warning():
    assert rebin_counts([1, 2, 4, 8], [0, 5, 18, 70], [0, 18], "ages").tolist() == [3, 12]
    with pytest.warns(ModelWarning, match="ages 0-19 were taken to be spread evenly"):
        assert_allclose(rebin_counts([200, 50], [0, 20], [0, 18], "ages"), [180, 70])


def test_the_people_of_an_open_band_are_not_guessed_at():
    with pytest.raises(InputError, match="begins at 65, so nothing says how many people are 80 or over"):
        rebin_counts([9, 1], [0, 65], [0, 80], "ages")


def test_joining_bands_averages_rows_by_population_and_adds_columns():
    contacts = np.array([[4.0, 2, 1], [1, 6, 3], [0, 1, 2]])
    joined = rebin_matrix(contacts, [0, 10, 20], [0, 20], [100, 300, 500], people_starts=[0, 10, 20])
    assert_allclose(joined, [[(6 + 3 * 7) / 4, (1 + 3 * 3) / 4], [1, 2]])


def test_splitting_a_band_copies_its_row_and_shares_its_column_by_population():
    split = rebin_matrix(np.array([[4.0, 8], [2, 12]]), [0, 20], [0, 20, 65], [100, 300, 100])
    assert_allclose(split, [[4, 6, 2], [2, 9, 3], [2, 9, 3]])


def test_bands_beyond_ninety_keep_everybodys_contacts():
    for target in ([0, 50], [0, 18, 95, 105]):
        assert_allclose(rebin_matrix(np.ones((101, 101)), range(101), target, [5] * len(target)).sum(axis=1), 101)
