"""Which files the publishers offer, and where."""

from dataclasses import dataclass

from epinomics.inputs.countries import Country


@dataclass(frozen=True)
class Download:
    """A publisher's file, known by a `column` of its header, or by being a matrix. If `zipped`, an archive holds it.

    The `name` of a file that shares its own with others begins with the folders that tell them apart.
    """

    name: str
    url: str
    column: str | None
    zipped: bool = False
    optional: bool = False  # a country's scenario can do without it


def mobility_file(short_code: str) -> str:
    """The name of Google's report for a country in 2020."""
    return f"2020_{short_code}_Region_Mobility_Report.csv"


MOBILITY_FILE = mobility_file("IT")
NATIONAL_FILE = "dpc-covid19-ita-andamento-nazionale.csv"
REGIONAL_FILE = "dpc-covid19-ita-regioni.csv"
TIERS_FILE = "restrizioni_regionali.csv"
DEATHS_FILE = "time_series_covid19_deaths_global.csv"
OXCGRT_DEATHS, OXCGRT_CASES, OXCGRT_STRINGENCY = "confirmed_deaths.csv", "confirmed_cases.csv", "stringency_index.csv"
AGES_FILE, DEATH_RATES_FILE, BEDS_FILE = "popage_total2020.csv", "mxB5.txt", "hospital_capacity_raw.csv"
PATIENTS_FILE, VACCINATED_FILE = "covid-hospitalizations.csv", "vaccinations.csv"
EMPLOYMENT_FILES = {
    key: f"ddf--datapoints--aged_{series}_rate_percent--by--geo--time.csv"
    for key, series in {
        "15-24": "15_24_employment",
        "15+": "15plus_employment",
        "25-54 active": "25_54_labour_force_participation",
        "25-54 unemployed": "25_54_unemployment",
        "65+ active": "65plus_labour_force_participation",
    }.items()
}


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
_OXCGRT_LEGACY = (
    f"{_GITHUB}/OxCGRT/covid-policy-tracker-legacy/73d422987c9d5b7e10275b884330f18a0a5aa107"
    "/legacy_data_202207/timeseries"
)
_OXCGRT_FINAL = (
    f"{_GITHUB}/OxCGRT/covid-policy-dataset/e7f66ee39654293b5c068efd2f195bd591dc27f6/data/timeseries_indices"
)
_EPYDEMIX = f"{_GITHUB}/epistorm/epydemix-data/v1.1.0/data"
_UN_AGES = (
    f"{_GITHUB}/kieshaprem/synthetic-contact-matrices/7fcb6985dbc3070cdcb3e5daa5f6b26ce2605d69"
    "/generate_synthetic_matrices/input/pop"
)
_UN_DEATH_RATES = f"{_GITHUB}/PPgp/wpp2024/2da7768ae64fc74105d3f9e98f9a74d37b62f99a/data-raw"
_GAPMINDER = (
    f"{_GITHUB}/open-numbers/ddf--gapminder--systema_globalis/c63631abeb62af6db3910f68be7c2b443beca50b"
    "/countries-etc-datapoints"
)
_DAEDALUS = f"{_GITHUB}/jameel-institute/daedalus.data/c97c1b8ce803b94fa8dbf16123707386d4a1b070/inst/extdata"
_OWID = f"{_GITHUB}/owid/covid-19-data/master/public/data"  # archived, so it no longer changes
_JOHNS_HOPKINS = f"{_GITHUB}/CSSEGISandData/COVID-19/master/csse_covid_19_data/csse_covid_19_time_series"
_VACCINES = f"{_GITHUB}/italia/covid19-opendata-vaccini/master/dati"
_XM = "https://sinergox.xm.com.co/dmnd/Histricos/Demanda%20Nacional"
_GOOGLE = "https://www.gstatic.com/covid19/mobility/Region_Mobility_Report_CSVs.zip"


def _under(folder: str, column: str | None, *names: str, optional: bool = False) -> tuple[Download, ...]:
    return tuple(Download(name, f"{folder}/{name}", column, optional=optional) for name in names)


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
            OXCGRT_STRINGENCY,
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


def contact_files(country: Country) -> dict[str, str]:
    """The name of each setting's matrix, if the country has any. Every country's files have the same names."""
    settings = ("home", "school", "work", "community") if country.contacts else ()
    return {setting: f"{country.contacts}/contacts_matrix_{setting}.csv" for setting in settings}


def country_downloads(country: Country) -> tuple[Download, ...]:
    """What a country's scenario reads. All but its contacts and its mobility serve other countries too."""
    return (
        *_under(_OXCGRT_LEGACY, "country_code", OXCGRT_DEATHS, OXCGRT_CASES, OXCGRT_STRINGENCY),
        *_under(_UN_AGES, "age0", AGES_FILE),
        *_under(_EPYDEMIX, None, *contact_files(country).values()),
        *_under(_GAPMINDER, "geo", *EMPLOYMENT_FILES.values(), optional=True),
        *_under(_UN_DEATH_RATES, "2015-2020", DEATH_RATES_FILE, optional=True),
        *_under(_DAEDALUS, "Capacity", BEDS_FILE, optional=True),
        *_under(f"{_OWID}/vaccinations", "people_vaccinated_per_hundred", VACCINATED_FILE, optional=True),
        *_under(f"{_OWID}/hospitalizations", "indicator", PATIENTS_FILE, optional=True),
        Download(mobility_file(country.short_code), _GOOGLE, "sub_region_1", zipped=True, optional=True),
    )


def where_to_get(download: Download) -> str:
    """The file's address, in words that follow "download"."""
    return f"{download.url} and unpack {download.name}" if download.zipped else download.url
