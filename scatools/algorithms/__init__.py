"""The four algorithms, each a short generator of iterates."""
