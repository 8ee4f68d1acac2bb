"""What a user asks of a problem: its plan, comparisons, re-planning and what-ifs."""
