"""One task: a trajectory or a calibration, run in short pieces so that it can stop and resume anywhere."""
