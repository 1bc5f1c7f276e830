"""The exercises of Lecture III, distributed methods."""
