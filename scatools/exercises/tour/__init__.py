"""The exercises of the tour."""
