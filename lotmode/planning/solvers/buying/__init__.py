"""The search for purchase orders: annealing for the plan, each item alone for the bound, and HiGHS for a proof."""
