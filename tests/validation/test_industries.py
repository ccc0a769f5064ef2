"""The checks of the input-output economy against output."""

import numpy as np

import epinomics as en
from epinomics.inputs.data_folder import DataFolder
from epinomics.inputs.industry_tables import bundled_industries
from epinomics.inputs.publishers.wiod import broad_industry
from epinomics.validation.industries import italy
from epinomics.validation.industries.drivers import Fitted, paths_under


def test_the_fit_recovers_known_numbers_and_never_reads_2021(real_data):
    known, shocks = Fitted(1.3, 0.7, 250.0, 1.1, 14.0), italy.shocks(DataFolder(real_data), broad_industry)
    paths = paths_under(bundled_industries(), shocks, known, "2021-06-30")
    quarters = italy.by_quarter(paths.value_added)
    quarters["2021"] = np.nan
    np.testing.assert_allclose(italy.fit(shocks, quarters, italy.modelled_production(paths)), known, rtol=0.02)


def test_without_data_the_checks_name_what_they_lack(tmp_path):
    rows = en.validate(paper="pichler", data=tmp_path).validation
    assert rows.note[rows.status == "skipped"].str.contains("wiod2014_").sum() == 2
    assert "failed" not in set(rows.status)
