"""Problems, and what follows from their inputs alone."""
