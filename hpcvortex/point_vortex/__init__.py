"""Point vortices in a thin superfluid of any shape. Units have ħ = m = k_B = 1, and a place is x + iy."""
