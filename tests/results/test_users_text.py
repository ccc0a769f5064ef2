"""Whatever a user calls things stays plain text, everywhere, and never becomes a path."""

import csv
import re
from html.parser import HTMLParser

import pandas as pd
import pytest
from matplotlib.cbook import is_math_text
from matplotlib.text import Text

import epinomics as en
from epinomics.cli.terminal import say_findings
from epinomics.results.figures import style
from epinomics.results.text import plain
from support import village

NAMES = ["<script>", "$5 & up $\\x", "[red]", "=1+1", "../x", "NA", "_città 漢", "\x1b[31m\x07\r\nb", "{{ 7 * 7 }}"]
TITLE = "</title><script>alert(1)</script> $\\oops$ \x1b[2J é"


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.text += data


@pytest.fixture(scope="module")
def results():
    levels = [{"name": name, "above": (rank + 1) / 100, "activity": 0.9} for rank, name in enumerate(NAMES)]
    policies = {name: {"transmission": 1 - rank / 20} for rank, name in enumerate(NAMES)}
    policies[NAMES[1]] = {"kind": "tiers", "levels": levels}
    return en.run(village({"title": TITLE, "policies": policies}))


@pytest.fixture(scope="module")
def folder(results, tmp_path_factory):
    return results.save(tmp_path_factory.mktemp("parent") / "out")


def test_pages_show_names_as_written_and_ask_for_nothing_outside(results, folder):
    report = (folder / "report.html").read_text(encoding="utf-8")
    for page in (Page(report), Page(results._repr_html_())):
        assert all(plain(name) in page.text for name in (TITLE, *NAMES))
        assert "\x1b" not in page.text
        assert "script" not in dict(page.tags)
        links = [attributes[key] for _, attributes in page.tags for key in ("src", "href") if key in attributes]
        assert all(link.startswith(("data:", "#")) for link in links)
    images = [attributes for tag, attributes in Page(report).tags if tag == "img"]
    assert len(images) == len(results.figures)
    assert all(image["alt"] for image in images)
    assert "could not be made" not in report


def test_plots_show_names_as_written(results):
    figure = results.plot()
    texts = [text.get_text() for text in figure.findobj(Text)]
    assert not any(map(is_math_text, texts))
    legend = [text.get_text().replace("\\$", "$").lstrip("\u200b") for text in figure.legends[0].texts]
    assert legend[:7] == NAMES[:7]
    assert b"<script" not in style.render(figure, "svg")


def test_the_terminal_shows_names_as_written(results, capsys):
    say_findings(results)
    printed = capsys.readouterr().out
    assert all(name in printed for name in NAMES if name.isprintable())
    assert not re.search(r"[\x00-\x09\x0b-\x1f]", printed)


def test_no_cell_is_a_formula_to_a_spreadsheet(folder):
    for path in folder.glob("*.csv"):
        with path.open(encoding="utf-8-sig", newline="") as file:
            cells = {cell for row in csv.reader(file) for cell in row}
        assert "'=1+1" in cells
        assert not [cell for cell in cells if cell.startswith(("=", "+", "@"))]


def test_names_come_back_exactly_and_name_no_file(results, folder):
    loaded = en.load_results(folder)
    assert loaded.scenario == results.scenario
    assert loaded.summary.policy.tolist() == NAMES
    for table in results.tables:
        pd.testing.assert_frame_equal(getattr(loaded, table), getattr(results, table), check_exact=True)
    files = [path.relative_to(folder.parent).as_posix() for path in folder.parent.rglob("*") if path.is_file()]
    assert all(re.fullmatch(r"out/(figures/)?[a-z_]+\.[a-z]+", name) for name in files)


def test_a_long_key_wraps_between_its_words_and_stays_text():
    from epinomics.results.report import _breakable

    assert _breakable("<b>.disease.ward_days 0.5") == "&lt;b&gt;.disease.<wbr>ward_<wbr>days 0.5"
