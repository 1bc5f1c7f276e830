"""The exercises of the notebooks outside the three lectures."""
