"""The explorers of the tour."""
