"""The engine of the theories that have a classical field: their points, their costs and their trajectories."""
