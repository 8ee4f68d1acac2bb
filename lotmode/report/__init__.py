"""Writing only: Excel, CSV, JSON, HTML and plots."""
