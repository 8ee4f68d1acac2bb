"""Reading only: from cells to tables, rate cards, demand and problems."""
