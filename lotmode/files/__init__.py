"""From cells to tables, rate cards, demand and problems; and the writers."""
