"""Variants' shares. The tables are invented, in the publishers' layouts."""

import numpy as np
import pytest

import epinomics as en
from epinomics.aggregate.settings.variant_shares import VariantSharesFile
from epinomics.inputs.data_folder import DataFolder
from epinomics.inputs.variant_shares import read_variant_shares

OWID = """location,date,variant,num_sequences,perc_sequences,num_sequences_total
Italy,2021-03-08,Alpha,50,25.0,200
Italy,2021-03-08,Delta,0,0.0,200
Italy,2021-03-08,others,150,75.0,200
Italy,2021-03-08,non_who,150,75.0,200
Italy,2021-03-22,Alpha,60,60.0,100
Italy,2021-03-22,Delta,10,10.0,100
Italy,2021-03-22,others,30,30.0,100
Italy,2021-03-22,non_who,30,30.0,100
Italy,2021-04-05,Alpha,0,,0
Spain,2021-03-08,Alpha,1,100.0,1
"""


@pytest.fixture
def read(tmp_path):
    def read(text, strains=("alpha", "DELTA"), **options):
        (tmp_path / "shares.csv").write_text(text)
        return read_variant_shares(VariantSharesFile(file="shares.csv", **options), DataFolder(tmp_path), strains)

    return read


@pytest.mark.parametrize(
    ("text", "options", "samples"),
    [
        (OWID, {"region": "Italy"}, [200, 100]),
        ("date,Alpha,Delta\n2021-03-15,0.6,0.1\n2021-03-01,0.25,0\n", {}, None),
        ("date,alpha_pct,delta_pct,source\n2021-03-01,25,0,a\n2021-03-15,60,10,b\n2021-04-01,,,c\n", {}, None),
        ("date,Alpha (%),Delta (%)\n2021-03-01,25%,0\n2021-03-15,60%,10\n", {}, None),
        ("date;alpha;delta\n2021-03-01;25,0%;0%\n2021-03-15;60,0%;10%\n", {}, None),
        ("date,alpha,delta,samples\n2021-03-01,50,0,200\n2021-03-15,60,10,100\n", {"unit": "count"}, [200, 100]),
        ("date,alpha,delta,samples\n2021-03-01,25,0,200\n2021-03-15,60,10,100\n", {"unit": "percent"}, [200, 100]),
        ("date,alpha,delta,n\n2021-03-01,500,0,2000\n2021-03-15,60,10,100\n", {}, [2000, 100]),
        ("week_ending,alpha,delta\n2021-03-04,0.25,0\n2021-03-18,0.6,0.1\n", {}, None),
        ("start,end,alpha,delta\n2021-02-26,2021-03-04,0.25,0\n2021-03-14,2021-03-16,0.6,0.1\n", {}, None),
    ],
)
def test_every_layout_gives_the_same_shares_on_the_central_dates(read, text, options, samples):
    shares = read(text, **options)
    assert list(shares) == ["alpha", "DELTA", "samples"]
    assert list(shares.index.strftime("%m-%d")) == ["03-01", "03-15"]
    np.testing.assert_allclose(shares[["alpha", "DELTA"]], [[0.25, 0], [0.6, 0.1]])
    np.testing.assert_array_equal(shares["samples"], samples or [np.nan] * 2)


def test_a_share_that_is_not_known_is_not_zero(read):
    assert np.isnan(read("date,alpha_pct,delta_pct\n2021-03-01,5,\n").iloc[0]["DELTA"])
    assert np.isnan(read(OWID.replace("Delta,0,", "Dleta,0,"), region="Italy").iloc[0]["DELTA"])


def test_percentages_that_look_like_shares_draw_a_warning_that_unit_settles(read):
    text = "date,alpha_pct,delta_pct\n2021-03-01,0.5,0.1\n"
    with pytest.warns(en.ModelWarning, match="no percentage is above 1"):
        assert read(text).iloc[0]["alpha"] == 0.005
    assert read(text, unit="share").iloc[0]["alpha"] == 0.5


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (OWID, {}, "covers several places"),
        (OWID, {"region": "Spain"}, "no variant 'DELTA'"),
        (OWID.replace("Alpha,60", "Alpha,160"), {"region": "Italy"}, "row 6.*more than num_sequences_total"),
        (OWID + "Italy,2021-03-08,Alpha,5,2.5,200\n", {"region": "Italy"}, "in both row 2 and row 12"),
        ("date,alpha,gamma\n2021-03-01,0.2,0.1\n", {}, "no column DELTA"),
        ("date,alpha,delta\n2021-03-01,20,10\n", {}, "percentages or counts"),
        ("date,alpha,delta\n2021-03-01,200,10\n", {}, "needs a column samples"),
        ("date,alpha,delta\n2021-03-01,0.7,0.7\n", {}, "add up to 140%"),
        ("date,alpha,delta\n2021-03-01,-0.1,0.7\n", {}, "row 2, column alpha: this cannot be negative"),
        ("date,alpha_pct,delta\n2021-03-01,120,0\n", {}, "more than all cases"),
    ],
)
def test_a_table_that_cannot_be_read_is_refused_with_the_cause(read, text, options, message):
    with pytest.raises(en.InputError, match=message):
        read(text, **options)


def test_italys_sequences_and_surveys_are_read(real_data):
    def shares(name):
        return read_variant_shares(VariantSharesFile(file=name), DataFolder(real_data), ["alpha", "delta"])

    sequences, surveys = shares("covid-variants_italy.csv"), shares("iss_flash_surveys.csv")
    assert (len(sequences), len(surveys)) == (44, 5)
    assert sequences.loc["2021-03-15", "alpha"] == pytest.approx(0.76, abs=0.005)
    assert surveys.loc["2021-06-22", "delta"] == pytest.approx(0.227)
