"""Turns each period's offers into the arrays of the recursion."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from lotmode.rates.offers import Offer, Stages
from lotmode.rates.segments import Segment, has_holes


class Tariffs(NamedTuple):
    tariffs: np.ndarray
    choices: np.ndarray
    stages: np.ndarray
    segments: np.ndarray
    layers: int


def pack(offer_sets: Sequence[Sequence[Offer]], strategy: str, step: float, switching: bool) -> Tariffs:
    """With `switching`, each set of modes has its own layer of states, and layer 0 means no delivery yet."""
    stages = Stages(step)
    layers: dict[tuple[int, ...], int] = {}
    choices: list[tuple[int, int, int]] = []
    tariffs = []
    for offers in offer_sets:
        first_choice, first_stage = len(choices), len(stages.rows)
        for chosen in _mode_sets(offers, strategy, switching):
            start = len(stages.rows)
            for offer in chosen:
                stages.add(offer, required=switching)
            layer = layers.setdefault(tuple(offer.at for offer in chosen), len(layers) + 1) if switching else 0
            choices.append((start, len(stages.rows), layer))
        work = sum(end - first + 1 for first, end, *_ in stages.rows[first_stage:])
        free = [(offer, offer.segments(step)) for offer in offers if offer.booked is None and offer.limit != 0]
        free = [(offer, segments) for offer, segments in free if segments]
        booked = sum(round(quantity / step) for offer in offers for quantity, _ in offer.booked or ())
        room = [segments[-1].high * (offer.limit or math.inf) for offer, segments in free]
        can_carry = booked + (sum(room) if strategy == "MM" else 0 if booked else max(room, default=0))
        largest = max((segments[-1].high for _, segments in free), default=math.inf)
        tariffs.append((first_choice, len(choices), booked, can_carry, *_exchange_terms(free), work, largest))
    packed = np.array(tariffs, np.float64), np.array(choices, np.int64).reshape(-1, 3)
    return Tariffs(*packed, *stages.arrays(), len(layers) + 1)


def _mode_sets(offers: Sequence[Offer], strategy: str, switching: bool) -> Iterator[Sequence[Offer]]:
    running = [offer for offer in offers if offer.booked or (offer.booked is None and offer.limit != 0)]
    booked = sum(bool(offer.booked) for offer in running)
    sizes = [1] if strategy != "MM" else range(1, len(running) + 1) if switching else [len(running)]
    for size in sizes:
        for chosen in combinations(running, size):
            if chosen and sum(bool(offer.booked) for offer in chosen) == booked:
                yield chosen


def _exchange_terms(free: list[tuple[Offer, tuple[Segment, ...]]]) -> tuple[float, float, float, float]:
    """Linear bounds on this period's freight, for the proofs that limit the stock range.

    Taking q steps out of a delivery saves at least `lowest * q - breakage`. Adding q costs at most
    `anchor * q + slack`, by sending the whole delivery with the cheapest mode that can carry any quantity.
    """
    if not free:
        return math.inf, 0, math.inf, 0

    def corners(segments: tuple[Segment, ...]) -> list[tuple[float, float]]:
        return [(q, s.price(q)) for s in segments for q in (s.low, s.high) if q < math.inf]

    def full_load_rate(segments: tuple[Segment, ...]) -> float:
        last = segments[-1]
        return last.rate if last.high == math.inf else last.price(last.high) / last.high

    def excess(segments: tuple[Segment, ...], rate: float) -> float:
        return max(0, *(price - rate * q for q, price in corners(segments)))

    lowest = min(min(full_load_rate(s), *(price / q for q, price in corners(s))) for _, s in free)
    breakage = max(math.inf if has_holes(s) else excess(s, lowest) for _, s in free)
    unlimited = [s for offer, s in free if (offer.limit is None or s[-1].high == math.inf) and not has_holes(s)]
    if not unlimited:
        return lowest, breakage, math.inf, 0
    anchor = min(unlimited, key=full_load_rate)
    rate = full_load_rate(anchor)
    slack = excess(anchor, rate)
    for offer, segments in free:
        bargain = max(rate * q - price for q, price in corners(segments))
        if segments[-1].high == math.inf and segments[-1].rate < rate:
            slack = math.inf
        elif bargain > 1e-12 * rate * segments[-1].low + 1e-9:
            slack += bargain * (offer.limit or math.inf)
    return lowest, breakage, rate, slack
