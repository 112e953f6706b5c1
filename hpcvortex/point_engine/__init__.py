"""The engine of the theory "point-vortex": its points, their costs and warnings, and one trajectory."""
