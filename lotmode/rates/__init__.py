"""What a shipment costs, and the cheapest mix of modes for a quantity."""

from lotmode.rates.card import Load, Quote, RateCard
from lotmode.rates.modes import FTL, LTL, Mode

__all__ = ["FTL", "LTL", "Load", "Mode", "Quote", "RateCard"]
