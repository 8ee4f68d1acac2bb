"""What a label, a period and a total are. Every reader asks here."""
