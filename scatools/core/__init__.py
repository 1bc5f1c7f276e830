"""What every algorithm shares: problems, points, results and the one iteration loop."""
