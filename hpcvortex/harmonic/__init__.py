"""The harmonic trap: its modes, their compiled transform, its forces and its Thomas-Fermi cloud."""
