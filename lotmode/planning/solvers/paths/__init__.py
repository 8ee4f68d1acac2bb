"""A model of one item as a path through its periods, with any further constraints priced in.

`models/lot-sizing.md` describes the method.
"""
