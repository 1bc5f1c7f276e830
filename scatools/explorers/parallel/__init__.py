"""The explorers of Lecture II, parallel methods."""
