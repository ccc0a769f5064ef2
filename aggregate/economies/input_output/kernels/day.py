"""One day of one run: the ten steps of Pichler et al.'s model, numbered as in docs/industries.md."""

import math

import numpy as np

from epinomics.aggregate.arrays import Floats, Ints
from epinomics.aggregate.economies.input_output.kernels import layout as at
from epinomics.aggregate.kernels.compiling import inline_kernel

LEAST_INCOME = 1e-6  # a budget of 0 could never recover


@inline_kernel
def next_staff(staff: float, wanted: float, absent: float, rates: Floats) -> float:
    """Step 1: n = min(1 − s, n + k (wanted − n)), where k is the rate of hiring or of firing."""
    gap = wanted - staff
    return min(1.0 - absent, staff + gap * rates[at.HIRING if gap >= 0 else at.FIRING])


@inline_kernel
def staff_wanted(industries: Floats, firms: Floats, industry: int) -> float:
    """The staff, over normal, that yesterday's demand and inputs would have kept busy."""
    normal = industries[at.OUTPUT, industry]
    return float(min(firms[at.CEILING, industry], firms[at.DEMAND, industry]) / normal) if normal > 0 else 1.0


@inline_kernel
def set_staff(industries: Floats, rates: Floats, firms: Floats, today: Floats) -> float:
    """Steps 1 and 2. Returns households' income over normal: m = b + (1 − b) Σ W n / Σ W."""
    lost_wages = 0.0
    for industry in range(firms.shape[1]):
        wanted = staff_wanted(industries, firms, industry)
        staff = next_staff(firms[at.STAFF, industry], wanted, today[at.ABSENT, industry], rates)
        firms[at.STAFF, industry] = staff
        lost_wages += industries[at.WAGES, industry] * (1.0 - staff)
    return float(1.0 - (1.0 - rates[at.WAGES_REPLACED]) * lost_wages)


@inline_kernel
def next_budget(budget: float, income: float, expected_income: float, rates: Floats) -> float:
    """Step 3: B = B^r √(m e)^(1 − r), over normal."""
    persistence = rates[at.PERSISTENCE]
    outlook = math.log(max(income * expected_income, LEAST_INCOME)) / 2
    return math.exp(persistence * math.log(budget) + (1.0 - persistence) * outlook)


@inline_kernel
def set_ceilings(
    industries: Floats, first: Ints, critical: Ints, criticality: Floats, stocks: Floats, firms: Floats
) -> None:
    """Step 7: u = the least of K R + (1 − K) Y over the inputs with criticality K > 0, whose stocks can make R.

    Unsigned indices spare the check for negative ones.
    """
    for buyer in range(len(stocks)):
        ceiling, normal = math.inf, industries[at.OUTPUT, buyer]
        for entry in range(np.uint64(first[buyer]), np.uint64(first[buyer + 1])):
            weight = criticality[entry]
            reach = weight * stocks[buyer, np.uint64(critical[entry])] + (1.0 - weight) * normal
            if reach < ceiling and weight > 0:
                ceiling = reach
        firms[at.CEILING, buyer] = ceiling


@inline_kernel
def set_pooled_ceilings(inputs: Floats, stocks: Floats, firms: Floats) -> None:
    """Step 7 where inputs stand in for each other: u = Σ S / Σ a."""
    for buyer in range(len(stocks)):
        held = needed = 0.0
        for supplier in range(len(stocks)):
            held += stocks[buyer, supplier] * inputs[buyer, supplier]
            needed += inputs[buyer, supplier]
        firms[at.CEILING, buyer] = held / needed if needed > 0 else math.inf


@inline_kernel
def trade(
    inputs: Floats,
    industries: Floats,
    rates: Floats,
    budget: float,
    stocks: Floats,
    firms: Floats,
    today: Floats,
    orders: Floats,
) -> None:
    """Steps 4 to 6 and 8 to 10: demand, orders, output, rationing and stocks.

    The row BASKET holds what households would ask of each industry on a normal budget. Like stocks, `orders` are
    counted in the output that they are enough for.
    """
    count, restocking = len(stocks), rates[at.RESTOCKING]
    demand, served = today[at.NEW_DEMAND], today[at.SERVED]
    for supplier in range(count):
        demand[supplier] = budget * today[at.BASKET, supplier] + today[at.OTHER_DEMAND, supplier]
    for buyer in range(count):
        cover = industries[at.STOCK_DAYS, buyer] * industries[at.OUTPUT, buyer]
        planned = firms[at.DEMAND, buyer] + cover * restocking
        for supplier in range(count):
            order = planned - stocks[buyer, supplier] * restocking
            order = order if order > 0.0 else 0.0
            orders[buyer, supplier] = order
            demand[supplier] += order * inputs[buyer, supplier]
    for industry in range(count):
        asked = firms[at.DEMAND, industry] = max(demand[industry], 0.0)  # stocks that are run down count against it
        capacity = firms[at.STAFF, industry] * industries[at.OUTPUT, industry]
        made = firms[at.MADE, industry] = min(capacity, firms[at.CEILING, industry], asked)
        from_stock = max(-today[at.OTHER_DEMAND, industry], 0.0)  # that is supply, and so is not rationed
        served[industry] = (made + from_stock) / (asked + from_stock) if asked > 0 else 1.0
        today[at.PURCHASES, industry] = budget * today[at.BASKET, industry] * served[industry]
    for buyer in range(count):
        made = firms[at.MADE, buyer]
        for supplier in range(count):
            left = stocks[buyer, supplier] + orders[buyer, supplier] * served[supplier] - made
            stocks[buyer, supplier] = left if left > 0.0 else 0.0
