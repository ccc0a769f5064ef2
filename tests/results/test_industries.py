"""What an economy of industries adds to a run's folder, findings and figures."""

import numpy as np
import pandas as pd
import pyarrow as pa

import epinomics as en
from epinomics.results.findings.industries import output_by_industry
from epinomics.results.run_view import RunView
from support import case, village


def test_the_folder_keeps_output_by_industry_and_the_report_says_why_it_was_lost(tmp_path):
    results = en.run(case("supply-chain"), out=tmp_path)
    pd.testing.assert_frame_equal(pd.read_parquet(tmp_path / "industries.parquet"), results.industries)
    assert {"causes", "industries"} <= set(en.load_results(tmp_path).figures)
    assert "Why output is lost" in (tmp_path / "report.html").read_text(encoding="utf-8")
    pd.testing.assert_frame_equal(en.run(tmp_path / "scenario.toml").summary, results.summary)


def test_the_mean_by_industry_is_that_of_the_kept_runs_however_the_table_is_cut():
    economy = {"model": "input-output", "table": "italy"}
    results = en.run(
        village({"economy": economy, "policies": {"a": {}, "b": {"closed": 0.3}}}), engine="stochastic", runs=3
    )
    table = pa.Table.from_pandas(results.industries)
    expected = results.industries.query("policy == 'b'").pivot_table("output", "date", "industry")
    results._sources["industries"] = lambda: (table.slice(first, 500) for first in range(0, len(table), 500))
    np.testing.assert_allclose(output_by_industry(RunView(results))["b"][expected.columns], expected)


def test_another_economy_has_none_of_it():
    results = en.run(village())
    assert "industries" not in results.tables
    assert not {"causes", "industries"} & set(results.figures)
