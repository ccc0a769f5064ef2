"""The pages on scenario files say what the code does."""

import re
import runpy
import shlex

import epinomics as en
from epinomics.inputs.scenario_files import parse_settings
from support import ROOT


def test_the_list_of_settings_is_current():
    page = runpy.run_path(ROOT / "docs" / "generate_settings.py")["page"]()
    written = (ROOT / "docs" / "settings.md").read_text(encoding="utf-8")
    assert written == page, "Run python docs/generate_settings.py"


def test_the_examples_of_scenario_files_run(tmp_path):
    text = (ROOT / "docs" / "scenarios.md").read_text(encoding="utf-8")
    *parts, child = re.findall(r"```toml\n(.*?)```", text, re.DOTALL)
    (tmp_path / "town.toml").write_text("\n".join(parts), encoding="utf-8")
    (tmp_path / "child.toml").write_text(child, encoding="utf-8")
    assignments = shlex.split(re.search(r"epinomics run town\.toml (.*)", text)[1])[1::2]

    deaths = en.run(tmp_path / "town.toml", set=parse_settings(assignments)).summary.set_index("policy").deaths
    assert list(deaths.index) == ["open", "shut", "watchful", "hesitant", "strict_spring"]
    assert deaths.idxmax() == "open"
    assert "open" not in en.load_scenario(tmp_path / "child.toml").policies
