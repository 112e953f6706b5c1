"""Makes the table behind `hv.kinetic_friction`; docs/kinetic_friction.md has the method.

Units are ħ = m = ω_z = 1. Every density is multiplied by g, which then drops out: the only parameter is μ.
"""
