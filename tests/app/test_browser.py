"""The app as a user meets it: the real command, in a real browser."""

import signal
import socket
import sys

import pandas as pd
import psutil
import pytest

import epinomics as en
from app.browsing import APP, CHROMIUM, Tab, chromium, serving
from epinomics.abm.amendments import TRANSMISSIBILITY, dated_values
from epinomics.inputs.scenario_files import scenario_text
from support import rows_of, village

pytest.importorskip("solara", reason="needs the app extra")
expect = pytest.importorskip("playwright.sync_api", reason="needs Playwright, from the test extra").expect
pytestmark = [
    pytest.mark.skipif(CHROMIUM is None, reason="needs Chromium on PATH"),
    pytest.mark.filterwarnings("ignore::epinomics.ModelWarning"),
]

MARKUP = "<script>window.ran = 1</script> $5 & {{ 1 + 1 }} [red]"
OWN_PAGE = """
import epinomics as en

class Everybody(en.EpinomicModel):
    def step(self):
        self.people.stays_home = True
        super().step()

Page = en.app_page({scenario!r}, model=Everybody)
"""


def output(tab):
    return float(tab.number("Output today").text_content().rstrip("%"))


def play_some_days(tab):
    tab.button("▶").click()
    for _ in range(2):
        expect(tab.number("Date")).not_to_have_text(tab.number("Date").text_content())


def test_a_visitor_plays_decides_downloads_resets_and_changes_scenario(tmp_path):
    with serving(*APP, "--data", str(tmp_path)) as server, chromium() as browser:
        tab = Tab(browser, server.address)
        first_date = tab.number("Date").text_content()
        expect(tab.page.locator(".panel img")).to_have_count(8)
        tab.choose("Policy", "By hand")
        expect(tab.slider("Workers at work").locator("output")).to_have_text("100%")
        tab.step()

        interval = tab.page.locator(".v-input__slider", has_text="Play Interval").get_by_role("slider")
        interval.press("Home")
        expect(interval).to_have_attribute("aria-valuenow", "1")
        play_some_days(tab)
        tab.slide("Transmission", 0.75)
        expect(tab.slider("Transmission").locator("output")).to_have_text("× 1.50")
        tab.button("❚❚").click()
        expect(tab.button("Step")).to_be_enabled()

        before = output(tab)
        tab.slide("Workers at work", 0.3)
        expect(tab.slider("60-69 high-risk").locator("output")).to_have_text("30%")
        tab.step()
        tab.step()  # the first may have been the end of the day that was playing
        assert output(tab) < before - 30

        table = pd.read_csv(tab.download("Daily table"), engine="pyarrow")
        replay = en.load_scenario(tab.download("Replay scenario"))
        fitted = dated_values(en.load_scenario("lombardia"), TRANSMISSIBILITY)
        multiple = dated_values(replay, TRANSMISSIBILITY) / fitted
        assert multiple[[0, -1]].tolist() == pytest.approx([1, 1.5])
        replayed = rows_of(en.run(replay), "By hand")[: len(table)]
        assert replayed.new_infections.tolist() == table.new_infections.tolist()
        assert replayed.output.tolist() == table.output.tolist()

        last_date = tab.number("Date").text_content()
        other = Tab(browser, server.address)
        expect(other.number("Date")).to_have_text(first_date)
        other.step()
        expect(other.slider("Transmission").locator("output")).to_have_text("× 1.00")
        expect(tab.number("Date")).to_have_text(last_date)
        other.page.close()

        tab.button("Reset").click()
        expect(tab.number("Date")).to_have_text(first_date)
        expect(tab.slider("Workers at work").locator("output")).to_have_text("100%")
        tab.step()
        assert pd.read_csv(tab.download("Daily table")).date.iloc[-1] == str(replay.policy_start)
        tab.slide("Fear", 0.5)
        expect(tab.number("Date")).to_have_text(first_date)

        tab.enter("Agents", "0")
        expect(tab.page.get_by_text("agents must be at least 1, not 0")).to_be_visible()
        expect(tab.page.get_by_label("Agents", exact=True)).not_to_have_value("0")
        tab.choose("Scenario", "stochastic-lockdown")
        expect(tab.number("Date")).to_have_text("1 Jan 2020")
        expect(tab.page.get_by_text("Nothing was changed")).to_have_count(0)
        play_some_days(tab)

        process = psutil.Process(server.process.pid)
        assert {link.laddr.ip for link in process.net_connections()} == {"127.0.0.1"}
        assert process.children() == []
        assert tab.faults == other.faults == []
        server.process.send_signal(signal.SIGINT)  # while it plays
        assert server.process.wait(120) == 0
        assert "Traceback" not in server.output, server.output


def test_solara_serves_a_users_own_page_where_their_text_stays_text(tmp_path):
    scenario, page = tmp_path / "own.toml", tmp_path / "own_page.py"
    own = village({"title": MARKUP, "end": "2020-03-03", "policies": {MARKUP: {}}})
    scenario.write_text(scenario_text(own), encoding="utf-8")
    page.write_text(OWN_PAGE.format(scenario=str(scenario)), encoding="utf-8")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    options = f"--host 127.0.0.1 --port {port} --production --no-open --no-check-version --log-level-uvicorn info"
    with serving(sys.executable, "-m", "solara", "run", str(page), *options.split()) as server, chromium() as browser:
        tab = Tab(browser, server.address)
        expect(tab.page.locator(".v-toolbar__title")).to_have_text(MARKUP)
        expect(tab.page.locator(".setup")).to_contain_text(MARKUP)
        assert tab.page.evaluate("window.ran") is None
        tab.button("▶").click()
        expect(tab.page.get_by_text("reached its last date")).to_be_visible()
        assert output(tab) < 40
        tab.enter("Seed", "2")  # a run that has ended can be started afresh
        expect(tab.number("Date")).to_have_text("1 Mar 2020")
        tab.step()
        assert tab.faults == []
        assert "Traceback" not in server.output
