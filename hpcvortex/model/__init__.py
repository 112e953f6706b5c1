"""What jobs, points and features are. It names no feature."""
