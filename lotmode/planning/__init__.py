"""Deterministic multi-mode lot sizing."""
