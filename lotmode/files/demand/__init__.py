"""Reads demand as forecasts and order lines really arrive."""
