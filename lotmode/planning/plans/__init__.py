"""Plans, and the audit that prices and checks them without a solver."""
