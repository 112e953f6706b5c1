"""Point vortices in a thin superfluid of any shape. Units are ħ = m = k_B = ω_z = 1, and a place is x + iy."""
