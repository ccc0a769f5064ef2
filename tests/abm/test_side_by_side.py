"""One run of agents on several cores gives the numbers that it gives on one."""

import threading

import pandas as pd
import pytest

import epinomics as en
from epinomics.abm import side_by_side
from epinomics.abm.epidemic import Epidemic
from support import three_towns, town


@pytest.mark.parametrize("scenario", [town, lambda: three_towns({"travel.icu_transfers": True, "households": {}})])
def test_policies_and_regions_go_side_by_side_to_the_same_bits(scenario, monkeypatch):
    alone, threads, close_day = en.run(scenario(), engine="agents", workers=1), set(), Epidemic.close_day
    monkeypatch.setattr(side_by_side, "AGENTS_WORTH_A_THREAD", 0)
    monkeypatch.setattr(Epidemic, "close_day", lambda own: threads.add(threading.get_ident()) or close_day(own))
    shared = en.run(scenario(), engine="agents", workers=3)
    assert len(threads - {threading.get_ident()}) > 1
    for name in alone.tables:
        pd.testing.assert_frame_equal(getattr(shared, name), getattr(alone, name), check_exact=True)
