"""Reads carriers' price lists as they really arrive."""
