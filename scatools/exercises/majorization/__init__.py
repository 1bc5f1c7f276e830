"""The exercises of Lecture I, majorization-minimization."""
