"""The flat-bottomed trap: plane waves in x and y times oscillator levels along z, in units where ħ = m = ω_z = 1."""
