"""The exact recursion on the cumulative delivered quantity."""
