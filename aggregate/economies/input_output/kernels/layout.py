"""The arrays of the input-output kernels. Flows are a day; `buyer` comes before `supplier` in every matrix.

Runs come first here, since each is advanced alone while its stocks are in the cache. A table's first axis has one
entry, or one for each set of varied settings.
"""

from typing import NamedTuple

from epinomics.aggregate.arrays import Floats, Ints

# Rows of Table.industries. VALUE_ADDED and WAGES are shares of their totals.
OUTPUT, HOUSEHOLDS, GOVERNMENT, INVESTMENT, EXPORTS, VALUE_ADDED, WAGES, STOCK_DAYS, REMOTE_SHARE, CAUTION = range(10)
# Entries of Table.rates.
RESTOCKING, HIRING, FIRING, PERSISTENCE, WAGES_REPLACED, SHARE_SAVED, PARENTS_KEPT_HOME = range(7)

# The causes of lost output. All but the last strike an industry directly.
CAUSES = ("closure", "illness", "caution", "exports", "supply_chains")
BY_CLOSURE, BY_ILLNESS, BY_CAUTION, BY_EXPORTS, BY_SUPPLY_CHAINS = range(5)

# Rows of State.firms. The last are of the industry as it would be alone: its staff, and its loss by each direct cause.
STAFF, DEMAND, CEILING, MADE, STAFF_ALONE, LOSS_ALONE = range(6)
FIRM_ROWS = LOSS_ALONE + BY_SUPPLY_CHAINS
# Rows of a day's working array: first what drives it, then what it works out.
ABSENT, BASKET, OTHER_DEMAND, NEW_DEMAND, SERVED, PURCHASES = range(6)
TODAY_ROWS = 6

# Rows of Drivers.dated, and the daily totals.
EXPORT_DEMAND, INVESTMENT_DEMAND, EXPECTED_INCOME, CLOSURE_SCALE, CAUTION_SCALE = range(5)
TOTALS = ("output", "employment", "consumption", "closed")


class Table(NamedTuple):
    """The economy in normal times, and how it behaves."""

    inputs: Floats  # (·, buyers, suppliers): input needed for a unit of output
    industries: Floats  # (·, rows, industries)
    rates: Floats  # (·, rates)
    first_critical: Ints  # (buyers + 1,): a buyer's critical inputs are entries first_critical[buyer:buyer + 2]
    critical: Ints  # (entries,): the supplier
    criticality: Floats  # (·, entries)
    pooled: bool  # whether any input can stand in for any other
    sector: Ints  # (industries,): where each finds its staff in Drivers.able and Drivers.healthy


class State(NamedTuple):
    """Where some runs have got to."""

    stocks: Floats  # (runs, buyers, suppliers): R = S / a, the output that each stock is enough for
    firms: Floats  # (runs, rows, industries)
    budget: Floats  # (runs,): households', over normal
    losses: Floats  # (runs, causes): days of normal value added


class Drivers(NamedTuple):
    """What the epidemic and the policy do on some days, in which the same places are closed."""

    closed: Floats  # (industries, runs)
    schools_open: Floats  # (runs,)
    able: Floats  # (days, sectors + 1, runs): share of staff who are well and may work; the last is of all workers
    healthy: Floats  # the same, whatever `activity` allows
    share_active: Floats  # (days, runs)
    income: Floats  # (days, runs): households' over normal, or NaN to work it out from wages
    dated: Floats  # (days, rows, ·)


class Record(NamedTuple):
    """What those days came to, over normal."""

    totals: Floats  # (days, totals, runs)
    by_industry: Floats  # (runs, days, 2, industries): output and staff; no days if they are not kept
