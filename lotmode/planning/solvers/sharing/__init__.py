"""Several items on one lane: a bound by decomposition, a first plan by annealing, and then the MILP."""
