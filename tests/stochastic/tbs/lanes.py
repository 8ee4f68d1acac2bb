"""The source's base case, steel on its prices, and tea on a card with containers and a lead time."""

import numpy as np
import pytest

import lotmode as lm
from lotmode.stochastic import (
    Item,
    tbs,
)
from lotmode.studies.published.tbs import base_case
from tests.stochastic.instances import BOX, TRUCK

BASE = base_case()
ROAD, RAIL = lm.LTL("road", [0], [550]), lm.LTL("rail", [0], [224], fee=8170)


def near(cost):
    return pytest.approx(cost, abs=0.05)


def with_fee(fee):
    return BASE.replace(rates=lm.RateCard([BASE.rates["road"], BASE.rates["rail"].replace(fee=fee)]))


def steel_lane(demand, fast=ROAD, slow=RAIL, **costs):
    return tbs.Problem(Item("steel", demand, 68, 3332, **costs), lm.RateCard([fast, slow]))


def tea_lane(demand, fast=TRUCK, slow=BOX, **costs):
    return tbs.Problem(Item("tea", demand, 14, 140, **costs), lm.RateCard([fast, slow]))


def history(rng, mean):
    return np.random.default_rng(rng.randrange(1000)).poisson(mean, 52).tolist()
