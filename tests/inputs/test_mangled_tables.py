from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from epinomics.aggregate.errors import InputError
from epinomics.inputs.age_tables import read_ages
from epinomics.inputs.matrices import read_matrix
from epinomics.inputs.observed import read_observed
from epinomics.inputs.series import read_series

SAMPLES = [
    b"date,deaths,icu\n2020-03-01,4,1\n2020-03-02,1,\n2020-03-04,-1,2.5\n",
    b"Titolo\ndata;regione;total_deaths\n13/03/2020;Veneto;950\n14/03/2020;Veneto;1.020\n",
    b"Province/State,Country/Region,1/12/20,1/13/20\n,Veneto,1,2\n",
    b"Regione\tage\tTotale\nVeneto\t0\t5\nVeneto\t1\t6\nVeneto\tTotale\t11\n",
    b"1.5,2\n3,4\n",
]
SCRAPS = st.sampled_from([b"", b",", b";", b'"', b"\n", b".", b"-", b"1e999", b"\xff\xfe", b"Total", b"date"])
EDITS = st.lists(st.tuples(st.integers(0, 110), st.integers(0, 12), SCRAPS | st.binary(max_size=3)), max_size=4)


@pytest.mark.filterwarnings("ignore::epinomics.aggregate.errors.ModelWarning")
@settings(max_examples=200, derandomize=True, deadline=None, database=None)
@given(st.sampled_from(SAMPLES), EDITS)
def test_a_mangled_table_gives_a_result_or_a_clear_error(tmp_path_factory, content, edits):
    for start, length, scrap in edits:
        content = content[:start] + scrap + content[start + length :]
    path = tmp_path_factory.getbasetemp() / "mangled.csv"
    path.write_bytes(content)
    for read in (read_observed, read_series, read_ages, lambda path: read_matrix(path).values):
        with suppress(InputError):
            assert len(read(path))
