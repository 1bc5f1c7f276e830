"""The explorers of Lecture III, distributed methods."""
