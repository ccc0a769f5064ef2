"""The manual says what the code does: its examples run, its references are complete, and its links lead somewhere."""

import re
import runpy
import shlex
import sys
import tomllib
from datetime import date, timedelta
from pathlib import Path

import pytest

import epinomics as en
from compatibility.surface import commands, flags, members, signatures
from epinomics.inputs.scenario_files import bundled_scenarios, parse_settings
from epinomics.results import pages as result_pages
from support import ROOT

PAGES = {
    path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8")
    for path in sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])
}
FENCE = re.compile(r"^```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE)
# The scenario to which a page's fragments of TOML belong, where the page gives no whole one before them.
FRAGMENTS_EXTEND = {"docs/did.md": "stochastic-lockdown", "docs/models/carranza.md": "colombia"}
# The reader's own files, which the examples take for granted. Their numbers are made up.
MONTHS = [f"{year}-{month:02}" for year in (2018, 2019, 2020) for month in range(1, 13)]
READERS_FILES = {
    "my_model.py": "import epinomics as en\nclass MyModel(en.EpinomicModel): pass",
    "sales.csv": "month,sector,sales\n"
    + "".join(f"{month},clothing,{90 + n * n % 7}\n{month},food,{100 + n % 5}\n" for n, month in enumerate(MONTHS)),
    "dpc-covid19-ita-regioni.csv": "data,denominazione_regione,deceduti,ricoverati_con_sintomi,terapia_intensiva\n"
    + "".join(
        f"{date(2020, 2, 24) + timedelta(n)},Veneto,{n * n // 4},{20 * n + n % 9},{4 * n + n % 5}\n" for n in range(70)
    ),
}
TOWN = {"population.by_age": [500] * 9, "disease.initial_exposed": 30, "hospital.icu_beds": 4, "agents": None}
MOST_RUNS, MOST_DAYS = 4, 100


def pages_with(*words):
    return [page for page, text in PAGES.items() if any(word in text for word in words)]


def shrunken(study):
    """The same study, with a few runs of a short epidemic, and a town in place of a region's agents."""

    def call(scenario, *arguments, **options):
        settings = options.pop("set", None) or {}
        full = en.load_scenario(scenario, {key: settings[key] for key in settings if not key.startswith("model.")})
        small = {"end": min(full.end, (full.policy_start or full.start) + timedelta(MOST_DAYS))}
        if full.uncertainty:
            small["uncertainty.draws"] = MOST_RUNS
        if options.get("engine", full.engine) == "agents" and sum(full.population.by_age or ()) > 1e6:
            small, options = small | TOWN, options | {"agents": None}
        options["runs"] = min(options.get("runs", full.runs), MOST_RUNS)
        return study(scenario, *arguments, set=settings | small, **options)

    return call


def shrunken_fit(calibrate):
    """The same fit, of one parameter to the reader's made-up data."""

    def call(scenario, **options):
        small = {"calibration.free": {"disease.initial_exposed": {"prior": [10, 5000]}}, "calibration.draws": MOST_RUNS}
        return calibrate(scenario, **options | {"set": options.get("set", {}) | small, "data": "."})

    return call


@pytest.fixture
def desk(tmp_path, monkeypatch):
    """A reader's folder, in which studies are small and saving draws no figures."""
    for name, text in READERS_FILES.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(result_pages, "figures_of", lambda results: {})
    for name in ("run", "sweep", "frontier"):
        monkeypatch.setitem(vars(en), name, shrunken(getattr(en, name)))
    monkeypatch.setitem(vars(en), "calibrate", shrunken_fit(en.calibrate))
    yield
    sys.modules.pop("my_model", None)


def follow(page):
    """Do what a page's examples do, in order, and return the names that its Python defined."""
    text, names, file, unrun = PAGES[page], {"__name__": "__main__"}, None, set()
    for block in FENCE.finditer(text):
        language, code = block.groups()
        if language == "toml":
            if {"start", "extends"} & tomllib.loads(code).keys():
                file = Path(["example.toml", *re.findall(r"`([\w-]+\.toml)`", text[: block.start()])][-1])
            elif file is None:
                file, code = Path("fragment.toml"), f'extends = "{FRAGMENTS_EXTEND.get(page, "lombardia")}"\n{code}'
            else:
                code = f"{file.read_text(encoding='utf-8')}\n{code}"
            file.write_text(code, encoding="utf-8")
            unrun.add(file.name)
        elif language == "python":
            exec(compile("\n" * text.count("\n", 0, block.start(2)) + code, ROOT / page, "exec"), names)
            unrun -= set(re.findall(r'en\.run\("(.*?)"', code))
    for name in sorted(unrun):
        assert len(en.run(name).summary)
    return names


def check_agents(names):
    assert names["same"].today == names["model"].today
    assert names["new"].summary()["vaccinations"] > 0


def check_mesa(names):
    objects, arrays = (names[name](names["scenario"], "ALL") for name in ("MyModel", "MyArrays"))
    for model in (objects, arrays):
        model.run_model()
    assert objects.summary() == arrays.summary()
    assert objects.household_outcomes().lost_to_quarantine.sum() > 0
    assert len({(row["policy"], row["replicate"]) for row in names["rows"]}) == 4


def check_scenarios(names):
    deaths = en.run("town.toml").summary.set_index("policy").deaths
    with_levels = ["as_decreed", "sooner", "watchful", "hesitant", "by_indicators"]
    assert list(deaths.index) == ["open", "shut", *with_levels, "strict_spring"]
    assert deaths.idxmax() == "open"
    assert "open" not in en.load_scenario("faster.toml").policies


CLAIMS = {"docs/agents.md": check_agents, "docs/extend-with-mesa.md": check_mesa, "docs/scenarios.md": check_scenarios}


def parse(words):
    """The arguments that the command line reads from these words, without running it."""
    name = max((name for name in commands() if words[: len(name.split())] == name.split()), key=len)
    assert not hasattr(commands()[name], "commands"), f"{shlex.join(words)} names no command"
    return commands()[name].make_context(name, words[len(name.split()) :]).params


@pytest.mark.filterwarnings("ignore::epinomics.ModelWarning")
@pytest.mark.parametrize("page", pages_with("```python", "```toml", "\nepinomics "))
def test_a_pages_examples_run_and_its_commands_are_accepted(page, desk):
    names = follow(page)
    if page in CLAIMS:
        CLAIMS[page](names)
    for _, code in FENCE.findall(PAGES[page]):
        for line in re.findall(r"^epinomics .*", code.replace("\\\n", " "), re.MULTILINE):
            given = parse(shlex.split(line, comments=True))
            source = given.get("scenario")
            if source and (source in bundled_scenarios() or Path(source).exists()):
                scenario = en.load_scenario(source, parse_settings(given["settings"] or []))
                assert set(given.get("policy") or ()) <= set(scenario.policies)


def prose(page):
    return FENCE.sub("", PAGES[page])


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES)
def test_links_images_and_scripts_lead_somewhere(page):
    broken = []
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose(page)):
        file, _, anchor = link.partition("#")
        target = ((ROOT / page).parent / file if file else ROOT / page).resolve()
        if not target.exists() or (anchor and anchor not in anchors(target.relative_to(ROOT.resolve()).as_posix())):
            broken.append(link)
    scripts = re.findall(r"python ((?:benchmarks|docs|tests)/[\w/]+\.py)", PAGES[page])
    scripts += [f"scenarios/{name}.py" for name in re.findall(r"-m epinomics\.scenarios\.(\w+)", PAGES[page])]
    assert broken + [script for script in scripts if not (ROOT / script).is_file()] == []


def sections(page):
    """The text under each heading that is written as code, by the heading's words less its ARGUMENTS."""
    found = re.findall(r"^### `([^`]+?)(?: [A-Z\[][^`]*)?`\n(.*?)(?=^#|\Z)", PAGES[page], re.DOTALL | re.MULTILINE)
    return dict(found)


def mentions(text, word):
    return re.search(rf"(?<![\w-]){re.escape(word)}(?![\w-])", text) is not None


def test_the_command_lines_page_has_every_command_and_flag_and_no_others():
    page = PAGES["docs/command-line.md"]
    shared = page[page.index("## Shared flags") : page.index("## Studies")]
    written = {
        name: set(re.findall(r"`(--[a-z-]+)", text + shared * ("all the shared flags" in text)))
        for name, text in sections("docs/command-line.md").items()
    }
    assert written == {name: set(flags(each)) for name, each in commands().items() if not hasattr(each, "commands")}
    assert all(mentions(page, flag) for flag in flags(commands()["epinomics"]))


def test_the_api_page_has_every_public_name_member_and_parameter():
    written = sections("docs/api.md")
    missing = [name for name in en.__all__ if f"`{name}`" not in PAGES["docs/api.md"]]
    for owner, names in members().items():
        missing += [f"{owner}.{name}" for name in names if not re.search(rf"`{name}[`(]", written[owner])]
    for name, parameters in signatures().items():
        owner, _, function = name.rpartition(".")
        call = re.search(rf"\b{function}\((.*?)\)", written[owner or name], re.DOTALL)
        if not call or re.findall(r"(?:^|,)\s*\**(\w+)", call[1]) != [parameter.name for parameter in parameters]:
            missing.append(f"the signature of {name}")
    assert missing == []


def test_the_list_of_settings_is_current():
    page = runpy.run_path(ROOT / "docs" / "generate_settings.py")["page"]()
    assert PAGES["docs/settings.md"] == page, "Run python docs/generate_settings.py"


def test_the_citation_names_this_version():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["version"]
    assert f"\nversion: {version}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
