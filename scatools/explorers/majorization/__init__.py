"""The explorers of Lecture I, majorization-minimization."""
