"""Batch runs and the published experiments."""
