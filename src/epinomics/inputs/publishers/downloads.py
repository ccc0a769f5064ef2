"""Which files the publishers offer, and where."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Download:
    """A publisher's file, known by a `column` of its header. If `zipped`, an archive holds it."""

    name: str
    url: str
    column: str
    zipped: bool = False


NATIONAL_FILE = "dpc-covid19-ita-andamento-nazionale.csv"
REGIONAL_FILE = "dpc-covid19-ita-regioni.csv"
MOBILITY_FILE = "2020_IT_Region_Mobility_Report.csv"
TIERS_FILE = "restrizioni_regionali.csv"
DEATHS_FILE = "time_series_covid19_deaths_global.csv"


def electricity_file(year: int) -> str:
    """The name of XM's workbook of Colombia's daily demand."""
    return f"Demanda_Energia_SIN_{year}.xlsx"


@dataclass(frozen=True)
class Indicator:
    """One of OxCGRT's ordinal policy indicators, and its files in the legacy edition."""

    file: str
    maximum: int
    flag_file: str | None = None


INDICATORS = {
    "C1": Indicator("c1_school_closing.csv", 3, "c1_flag.csv"),
    "C2": Indicator("c2_workplace_closing.csv", 3, "c2_flag.csv"),
    "C3": Indicator("c3_cancel_public_events.csv", 2, "c3_flag.csv"),
    "C4": Indicator("c4_restrictions_on_gatherings.csv", 4, "c4_flag.csv"),
    "C5": Indicator("c5_close_public_transport.csv", 2, "c5_flag.csv"),
    "C6": Indicator("c6_stay_at_home_requirements.csv", 3, "c6_flag.csv"),
    "C7": Indicator("c7_movementrestrictions.csv", 2, "c7_flag.csv"),
    "C8": Indicator("c8_internationaltravel.csv", 4),
    "E1": Indicator("e1_income_support.csv", 2, "e1_flag.csv"),
    "E2": Indicator("e2_debtrelief.csv", 2),
    "H1": Indicator("h1_public_information_campaigns.csv", 2, "h1_flag.csv"),
    "H2": Indicator("h2_testing_policy.csv", 3),
    "H3": Indicator("h3_contact_tracing.csv", 2),
    "H6": Indicator("h6_facial_coverings.csv", 4, "h6_flag.csv"),
    "H7": Indicator("h7_vaccination_policy.csv", 5, "h7_flag.csv"),
    "H8": Indicator("h8_protection_of_elderly_people.csv", 3, "h8_flag.csv"),
}

_GITHUB = "https://raw.githubusercontent.com"
_CIVIL_PROTECTION = f"{_GITHUB}/pcm-dpc/COVID-19/master"
_OXCGRT_LEGACY = f"{_GITHUB}/OxCGRT/covid-policy-tracker-legacy/main/legacy_data_202207/timeseries"
_OXCGRT_FINAL = f"{_GITHUB}/OxCGRT/covid-policy-dataset/main/data/timeseries_indices"
_JOHNS_HOPKINS = f"{_GITHUB}/CSSEGISandData/COVID-19/master/csse_covid_19_data/csse_covid_19_time_series"
_VACCINES = f"{_GITHUB}/italia/covid19-opendata-vaccini/master/dati"
_XM = "https://sinergox.xm.com.co/dmnd/Histricos/Demanda%20Nacional"
_GOOGLE = "https://www.gstatic.com/covid19/mobility/Region_Mobility_Report_CSVs.zip"


def _under(folder: str, column: str, *names: str) -> tuple[Download, ...]:
    return tuple(Download(name, f"{folder}/{name}", column) for name in names)


SETS = {
    "italy": (
        *_under(f"{_CIVIL_PROTECTION}/dati-regioni", "deceduti", REGIONAL_FILE),
        *_under(f"{_CIVIL_PROTECTION}/dati-andamento-nazionale", "deceduti", NATIONAL_FILE),
    ),
    "tiers": (Download(TIERS_FILE, f"{_GITHUB}/imcatta/restrizioni_regionali_covid/main/dataset.csv", "colore"),),
    "mobility": (Download(MOBILITY_FILE, _GOOGLE, "sub_region_1", zipped=True),),
    "oxcgrt": (
        *_under(
            _OXCGRT_LEGACY,
            "country_code",
            *(name for entry in INDICATORS.values() for name in (entry.file, entry.flag_file) if name),
            "containment_health_index.csv",
            "economic_support_index.csv",
            "government_response_index.csv",
            "stringency_index.csv",
        ),
        *_under(
            _OXCGRT_FINAL,
            "CountryCode",
            "OxCGRT_timeseries_ContainmentHealthIndex_v1.csv",
            "OxCGRT_timeseries_StringencyIndex_v1.csv",
        ),
    ),
    "vaccines": _under(
        _VACCINES, "d1", "somministrazioni-vaccini-summary-latest.csv", "somministrazioni-vaccini-latest-2021.csv"
    ),
    "colombia": (
        *_under(_JOHNS_HOPKINS, "Country/Region", DEATHS_FILE),
        *_under(_XM, "Fecha", *map(electricity_file, range(2015, 2022))),
    ),
}


def where_to_get(download: Download) -> str:
    """The file's address, in words that follow "download"."""
    return f"{download.url} and unpack {download.name}" if download.zipped else download.url
