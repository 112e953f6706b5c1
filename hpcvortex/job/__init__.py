"""From a job file to its points, their steps and their cost."""
