"""The exercises of Lecture II, parallel methods."""
