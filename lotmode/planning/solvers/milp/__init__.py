"""The Pyomo builders and the HiGHS call. Periods count from 1 in a model, and modes go by name."""
