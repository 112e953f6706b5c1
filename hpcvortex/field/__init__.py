"""The classical field in any trap: the seam `Modes`, observables and initial states."""
