import tomllib

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
import typer
from typer.testing import CliRunner

from epinomics.aggregate.costs import effect_columns
from epinomics.aggregate.errors import InputError
from epinomics.aggregate.settings.costs import Costs
from epinomics.cli.did import did
from epinomics.experiments.did.effects import difference_in_differences

pytestmark = pytest.mark.filterwarnings("ignore::epinomics.ModelWarning")

SALES_SHEETS = {
    "Abbigliamento": "clothing",
    "Calzature": "footwear",
    "Elettrodomestici": "appliances",
    "Fotoottica": "photo_optics",
    "Casalinghi": "household_goods",
    "Utilenseria": "household_tools",
    "Giocattoli": "games",
}
HOURS_SHEETS = {
    "Full_DID": "total",
    "Manifattura_DID": "manufacturing",
    "Commercio_DID": "trade",
    "Costruzioni_DID": "construction",
}
AUTHORS = {"treated": "C", "periods": {"low": "T3", "medium": "T2", "high": "T1"}, "time": "Time"}


def shops(count=8, noise=1.0, season=0.0, drift=0.0):
    """Three years of months. Odd shops lose 20 in months 30 and 31, and 5 in month 32."""
    shop, month = np.divmod(np.arange(count * 36), 36)
    closed, high, low = shop % 2, np.isin(month, [30, 31]), month == 32
    sales = 100 + 0.2 * month + closed * (7 - 20 * high - 5 * low + drift * month + season * (month % 12 == 6))
    sales += noise * np.random.default_rng(0).normal(size=len(shop))
    columns = {
        "shop": shop,
        "month": month,
        "closed": closed,
        "high": 1 * high,
        "low": 1 * low,
        "sales": sales,
    }
    return pd.DataFrame(columns).assign(date=pd.date_range("2018-01-01", periods=36, freq="MS")[month])


def study(table, **changes):
    settings = {"outcomes": "sales", "treated": "closed", "periods": ["high", "low"], "time": "month"}
    return difference_in_differences(table, **settings | changes)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"time": None},
        {"treated": "shop=1,3,5,7"},
        {"periods": {"high": "30..31", "low": "32"}},
        {"periods": {"high": "2020-07,2020-08-01", "low": "2020-09"}, "time": "date"},
    ],
)
def test_a_known_effect_is_recovered_however_it_is_described(changes):
    results = study(shops(noise=0), **changes)
    assert results.effects["estimate"].tolist() == pytest.approx([-20, -5])
    assert np.isfinite(results.effects["t"]).all()


def test_dates_may_be_a_spreadsheets_day_numbers():
    table = shops(noise=0).assign(date=lambda table: (table["date"] - pd.Timestamp("1899-12-30")).dt.days)
    results = study(table, time="date", periods={"high": "2020-07..2020-08", "low": "2020-09"})
    assert results.effects["estimate"].tolist() == pytest.approx([-20, -5])


def test_a_treated_group_named_without_its_column_is_offered_the_column():
    table = shops().assign(sector=lambda table: table["closed"].map({0: "food", 1: "clothing"}))
    with pytest.raises(InputError, match="Did you mean 'sector=clothing'"):
        study(table, treated="clothing")


def test_months_may_be_written_without_a_day():
    table = shops(noise=0).assign(date=lambda table: table["date"].dt.strftime("%Y-%m"))
    results = study(table, time="date", periods={"high": "2020-07..2020-08", "low": "low"})
    assert results.effects["estimate"].tolist() == pytest.approx([-20, -5])


@pytest.mark.parametrize("errors", ["classical", "HC1", "HC3", "cluster"])
def test_errors_are_those_of_the_formula(errors):
    table = shops()
    model = smf.ols("sales ~ closed * (high + low)", table)
    if errors == "cluster":
        results, expected = study(table, cluster="shop"), model.fit("pinv", errors, {"groups": table["shop"]})
    else:
        results, expected = (
            study(table, errors=errors),
            model.fit("pinv", errors.replace("classical", "nonrobust")),
        )
    assert results.effects["standard_error"].tolist() == pytest.approx(expected.bse.iloc[-2:].tolist())


def test_seasonal_adjustment_removes_the_treated_groups_own_season():
    table = shops(noise=0, season=30)
    assert study(table).effects["estimate"][0] > -10
    assert study(table, season_length=12, time="date").effects["estimate"].tolist() == pytest.approx([-20, -5])


def test_the_checks_notice_groups_that_were_already_parting():
    assert study(shops(noise=0)).checks["estimate"].tolist() == pytest.approx([0, 0, 0], abs=1e-9)
    parting = study(shops(noise=0, drift=0.5)).checks
    assert parting["estimate"].tolist() == pytest.approx([0.5, 0.5 * (27.5 - 13), 0.5 * (29 - 13)])
    assert study(shops(drift=0.5)).checks["p_value"][0] < 0.001


def test_what_is_skipped_or_doubtful_is_said():
    table = shops(count=2)
    table.loc[3, "sales"] = np.nan
    notes = " ".join(study(table, time=None, errors="HC1").notes)
    for words in ("1 of 72 rows", "single row", "pre-trend check was skipped", "placebo check was skipped"):
        assert words in notes


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"outcomes": "sale"}, "Did you mean sales"),
        ({"treated": "shop"}, "row 73, column shop: must be 0 or 1"),
        ({"treated": "shop=9"}, "no value '9'"),
        ({"periods": {"a": "30..31", "b": "31.."}}, "both period a and period b"),
        ({"periods": {"a": "99"}}, "no row at '99'"),
        ({"periods": {"a": "0.."}}, "baseline"),
        ({"periods": ["hihg"]}, "neither a column nor times"),
        ({"periods": ["closed"]}, "no control row"),
        ({"periods": {"a": "6,18,30"}, "season_length": 12}, "each season needs"),
        ({"season_length": 12, "time": None}, "needs a time column"),
        ({"cluster": "closed"}, "at least 3 clusters"),
        ({"errors": "robust"}, "HC1"),
        ({"scale": float("nan")}, "scale"),
    ],
)
def test_a_study_that_cannot_be_done_is_refused_with_the_reason(changes, message):
    with pytest.raises(InputError, match=message):
        study(shops(), **changes)


def test_python_settles_an_ambiguous_file_with_the_commands_words(tmp_path):
    rows = (f"{shut};{high};{1 + shut * high}.{n}05" for shut in (0, 1) for high in (0, 1) for n in (1, 2))
    (tmp_path / "sales.csv").write_text("\n".join(["shut;high;sales", *rows]), encoding="utf-8")

    def effect(decimal):
        design = {"outcomes": "sales", "treated": "shut", "periods": "high"}
        return difference_in_differences(tmp_path / "sales.csv", **design, decimal=decimal).effects.estimate[0]

    assert (effect("point"), effect("comma")) == pytest.approx((1, 1000))
    with pytest.raises(InputError, match=r"decimal.*point"):
        effect("dot")


def test_the_command_writes_costs_that_a_scenario_can_use(tmp_path):
    name = "=[red]$\\oops$"
    shops().rename(columns={"sales": name}).to_csv(tmp_path / "shops.csv", index=False)
    app = typer.Typer()
    app.command()(did)
    arguments = [str(tmp_path / "shops.csv"), "--outcome", name, "--treated", "closed", "--time", "date"]
    arguments += [
        "--period",
        "high",
        "--period",
        "low=2020-09",
        "--unit",
        "eur",
        "--out",
        str(tmp_path / "out"),
    ]
    assert name in CliRunner().invoke(app, arguments, catch_exceptions=False).output
    assert (tmp_path / "out" / "figures" / "effects.png").stat().st_size > 0
    assert "\n=" not in (tmp_path / "out" / "effects.csv").read_text(encoding="utf-8")
    assert isinstance(CliRunner().invoke(app, arguments).exception, InputError)

    costs = Costs.model_validate(tomllib.loads((tmp_path / "out" / "costs.toml").read_text(encoding="utf-8")))
    columns = effect_columns(costs, {"high": np.array([56.0]), "low": np.array([28.0])}, 1)
    total = smf.ols("sales ~ closed * (high + low)", shops()).fit().t_test([0, 0, 0, 0, 2, 1])
    assert columns[f"effect_{name}_eur"] == pytest.approx(total.effect)
    assert columns[f"effect_{name}_eur_se"] == pytest.approx(total.sd[0])


def test_the_sales_workbook_gives_table_1(real_data):
    path = next(real_data.rglob("Dati_destagionalizzati_DID.xlsx"))
    results = difference_in_differences(path, outcomes="Outcome", sheets=list(SALES_SHEETS), **AUTHORS)
    assert len(results.effects) == 21
    for row in results.effects.itertuples():
        printed = Costs().effects[f"sales_{SALES_SHEETS[row.outcome]}"].levels[row.period]
        assert (row.estimate, row.standard_error) == pytest.approx((printed.estimate, printed.standard_error), abs=0.01)


def test_the_furlough_workbook_gives_table_2(real_data):
    path = next(real_data.rglob("Cassa_integrazione_OrderedB.xlsx"))
    results = difference_in_differences(path, outcomes="Hours", sheets=list(HOURS_SHEETS), scale=1e-6, **AUTHORS)
    assert len(results.effects) == 12
    for row in results.effects.itertuples():
        printed = Costs().effects[f"furlough_{HOURS_SHEETS[row.outcome]}"].levels[row.period]
        for computed, figure in (
            (row.estimate, printed.estimate),
            (row.standard_error, printed.standard_error),
        ):
            last_digit = 10.0 ** -len(f"{figure:g}".partition(".")[2])  # the paper cuts digits off
            assert computed == pytest.approx(figure, abs=last_digit)


def test_realigning_the_food_control_moves_the_effects(real_data):
    from statsmodels.tsa.seasonal import seasonal_decompose

    table = pd.read_excel(next(real_data.rglob("Dati_destagionalizzati_DID.xlsx")), engine="calamine")
    food = pd.read_excel(next(real_data.rglob("Destagionalizzazione.xlsx")), engine="calamine")["alimentare"]
    adjusted = (food - seasonal_decompose(food, period=12).seasonal).to_numpy()
    control = table["C"] == 0
    assert table["Outcome"][control].tolist() == pytest.approx(adjusted[12:36])  # 2018 and 2019
    published = difference_in_differences(table, outcomes="Outcome", **AUTHORS).effects["estimate"]
    table.loc[control, "Outcome"] = adjusted[18:42]
    realigned = difference_in_differences(table, outcomes="Outcome", **AUTHORS).effects["estimate"]
    assert (realigned - published).tolist() == pytest.approx([-0.57, -2.30, -2.78], abs=0.005)


def test_the_incinerator_lowers_house_prices_as_in_wooldridge(real_data):
    path = next(real_data.rglob("kielmc.csv.bz2"))
    effect = difference_in_differences(path, outcomes="rprice", treated="nearinc", periods="y81").effects.iloc[0]
    assert (effect["estimate"], effect["standard_error"]) == pytest.approx((-11_863.90, 7_456.65), abs=0.005)
