"""The explorers of the notebooks outside the three lectures."""
