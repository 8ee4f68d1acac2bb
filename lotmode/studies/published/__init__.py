"""One module per source: its settings, its printed figures, and `run`."""
