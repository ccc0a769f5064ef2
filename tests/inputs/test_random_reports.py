"""One invented epidemic, reported on random calendars, in random layouts and under random labels."""

import re
import warnings
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from epinomics.aggregate.errors import InputError
from epinomics.aggregate.settings.observed import Observed
from epinomics.inputs.observed import read_observed
from epinomics.inputs.periods import Periods, dates_of

CASES = 108
DAYS = pd.date_range("2020-10-01", "2021-03-31")  # across a week 53
_time = np.arange(len(DAYS))
_mean = 3 + 90 * np.exp(-(((_time - 50) / 22) ** 2)) + 45 * np.exp(-(((_time - 130) / 18) ** 2))
TRUTH = pd.Series(np.random.default_rng(0).poisson(_mean), index=DAYS)
CALENDARS = (
    "daily",
    "holes",
    "weekdays",
    "twice a week",
    "weekly",
    "padded",
    "irregular",
    "daily then weekly",
    "monthly",
)
NEW, TOTAL = ("new_deaths", "New deaths", "deaths"), ("cumulative_deaths", "Total Deaths", "deaths")


@dataclass
class Report:
    """A file, the options that its user gives at once, and those that they give only if asked."""

    table: pd.DataFrame
    options: dict = field(default_factory=dict)
    answers: dict = field(default_factory=dict)


def pick(random, *choices):
    return choices[random.integers(len(choices))]


def periods_of(calendar, random):
    """The first and last day of each report."""
    weekday = random.integers(7) if random.random() < 0.5 else 6
    ends = {
        "daily": np.ones(len(DAYS), bool),
        "holes": random.random(len(DAYS)) > 0.1,
        "weekdays": DAYS.day_of_week < 5,
        "twice a week": np.isin(DAYS.day_of_week, [weekday, (weekday + 3) % 7]),
        "irregular": np.isin(_time, np.cumsum(random.integers(1, 10, len(DAYS)))),
        "daily then weekly": (_time < 70) | ((_time - 69) % 7 == 0),
        "monthly": DAYS.is_month_end,
    }.get(calendar, DAYS.day_of_week == weekday)
    last = DAYS[ends]
    if calendar in ("daily", "holes"):
        return last, last
    if calendar == "monthly":
        return last - pd.offsets.MonthBegin(), last
    return last[:-1] + pd.Timedelta(days=1), last[1:]


def dated(calendar, first, last, random, report):
    """The columns that say when."""
    ways = ["date"] * 3 + ["range"] * (calendar != "padded")
    if calendar == "weekly":
        ways += ["ending", "beginning", "bare beginning"] + ["iso", "iso", "year and week"] * (last[0].day_of_week == 6)
    ways += ["month"] * 3 * (calendar == "monthly") + ["parts"] * (calendar == "daily")
    way, form = pick(random, *ways), pick(random, "%Y-%m-%d", "%d/%m/%Y", "%d %b %Y", "%m/%d/%Y")
    if way == "range":
        return {"start_date": first.strftime(form), "end_date": last.strftime(form)}
    if way == "iso":
        header, form = pick(random, ("date", "%G-W%V"), ("date", "%GW%V"), ("year_week", "%G-%V"), ("Week", "%G%V"))
        return {header: last.strftime(form)}
    if way == "year and week":
        return {"Year": last.strftime("%G"), "Week": last.isocalendar().week.to_numpy()}
    if way == "month":
        return {"month": last.strftime(pick(random, "%Y-%m", "%B %Y", "%m/%Y"))}
    if way == "parts":
        return {"day": last.day, "month": last.month, "year": last.year}
    if way == "bare beginning":  # nothing in such a file can tell, so its user must
        report.options["period"] = "week-beginning"
        return {"date": first.strftime("%F")}
    if way == "beginning":
        return {pick(random, "week_start", "Week commencing"): first.strftime("%F")}
    return {"week_ending" if way == "ending" else pick(random, "date", "Date_reported", "Datum"): last.strftime(form)}


def counted(calendar, first, last, random, report):
    """The columns of deaths."""
    total = TRUTH.cumsum()[last].to_numpy(float)
    new = total - (TRUTH.cumsum() - TRUTH)[first].to_numpy()
    kinds = pick(random, ["new"], ["total"], ["new", "total"])
    if "total" in kinds and calendar in ("daily", "weekly") and random.random() < 0.4:
        at = random.integers(4, len(total) - 4)
        stray = pick(random, 0, total[at - 1] // 2, total[at] * 10) - total[at]
        total[at] += stray
        new[at : at + 2] += np.array([stray, -stray]) * random.integers(2)
    columns = {}
    for kind in kinds:
        header = pick(random, *(NEW if kind == "new" else TOTAL)[: 2 if len(kinds) == 2 else 3])
        if random.random() < 0.15 and len(kinds) == 1:
            header = f"Tote_{kind}"
            report.answers["columns"] = {"new_deaths" if kind == "new" else "cumulative_deaths": header}
        columns[header] = new if kind == "new" else total
    report.answers["deaths"] = "daily" if kinds == ["new"] else "cumulative"
    report.answers["period"] = "day" if calendar in ("daily", "holes") else "since-previous"
    return columns, dict(zip(columns, kinds, strict=True))


def padded(table, kinds, last, random):
    """A row for every day, with zeros or blanks between the weekly sums, and totals that stand still."""
    days = pd.date_range(last[0], last[-1] + pd.Timedelta(days=int(random.integers(6))))
    table, filler = table[list(kinds)].set_axis(last).reindex(days), pick(random, 0, np.nan)
    columns = {
        name: table[name].fillna(filler) if kind == "new" else table[name].ffill() for name, kind in kinds.items()
    }
    return pd.DataFrame({"date": days.strftime("%F"), **columns})


def broken_down(table, values, random):
    """In parts by age, sex or both, perhaps with rows for the whole among them."""
    groups = {"age_group": ("0-64", "65+", "All ages"), "Sex": ("F", "M", "Total")}
    for header in pick(random, [], [], ["age_group"], ["Sex"], list(groups)):
        one = table.assign(**(table[values] // 3))
        other = table.assign(**(table[values] - one[values]))
        parts = zip(groups[header], [one, other, table][: random.integers(2, 4)], strict=False)
        table = pd.concat([part.assign(**{header: label}) for label, part in parts], ignore_index=True)
    return table


def placed(table, values, random, report):
    """Among other places, one of which may have its name."""
    way = pick(random, "alone", "column", "column", "code", "counties", "namesake")
    if way == "alone":
        return table
    other = table.assign(**(table[values] * 3))
    report.options["region"] = pick(random, "West Land", "west land", " WESTLAND ")
    header = pick(random, "region", "state", "Entity", "Gebiet", "health board")
    if way == "code":
        header, report.options["region"] = pick(random, "fips", "zone"), pick(random, "6", "06")
        return pd.concat([table.assign(**{header: "06"}), other.assign(**{header: "53"})])
    if way == "counties":
        one = table.assign(**(table[values] // 4))
        rest = table.assign(**(table[values] - one[values]))
        parts = ((one, "Ash", "West Land"), (rest, "Elm", "West Land"), (other, "Ash", "Eastland"))
    elif way == "namesake":
        parts = ((table, "Ash", "West Land"), (other, "West Land", "Eastland"))
        report.answers["columns"] = report.answers.get("columns", {}) | {"region": "state"}
    else:
        spellings = random.choice(["West Land", "WEST LAND", "West  land "], len(table))
        return pd.concat([other.assign(**{header: "Eastland"}), table.assign(**{header: spellings})])
    return pd.concat([part.assign(county=county, state=state) for part, county, state in parts])


def random_report(seed):
    random, report = np.random.default_rng(seed), Report(pd.DataFrame())
    calendar = CALENDARS[seed % len(CALENDARS)]
    first, last = periods_of(calendar, random)
    columns, kinds = counted(calendar, first, last, random, report)
    table = pd.DataFrame({**dated(calendar, first, last, random, report), **columns})
    if calendar == "padded":
        table = padded(table, kinds, last, random)
    table = placed(broken_down(table, list(kinds), random), list(kinds), random, report)
    report.table = table.iloc[random.permutation(len(table))] if random.random() < 0.5 else table
    return report


def read(path, options):
    link = Observed.model_validate(options)
    with warnings.catch_warnings(action="ignore"):
        return read_observed(path, region=link.region, deaths=link.deaths, options=link)


def outcome(seed, path):
    """What is read, and how often the user was asked for an option first."""
    report = random_report(seed)
    report.table.to_csv(path, index=False, float_format="%.0f", sep=",;\t"[seed % 7 % 3])
    for refusals in range(4):
        try:
            return read(path, report.options), refusals
        except InputError as error:
            asked = set(re.findall(r"--(\w+)", str(error))) & report.answers.keys() - report.options.keys()
            if not asked:
                raise
            report.options |= {key: report.answers[key] for key in asked}
    raise AssertionError(f"case {seed} is still refused")


def check(days, seed):
    periods = Periods.in_table(days, "deaths")
    so_far = TRUTH.cumsum()
    truth = so_far[dates_of(periods.last)].to_numpy() - (so_far - TRUTH)[dates_of(periods.first)].to_numpy()
    assert list(periods.counts) == list(truth), f"case {seed}"
    assert periods.counts.sum() > 0.75 * TRUTH.sum(), f"case {seed}"


def test_the_reader_returns_the_truth_or_names_the_option_with_which_it_does(tmp_path):
    at_once = 0
    for seed in range(CASES):
        days, refusals = outcome(seed, tmp_path / "report.csv")
        check(days, seed)
        at_once += not refusals
    assert at_once > CASES / 2
