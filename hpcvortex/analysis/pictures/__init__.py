"""What is made from stored fields: snapshots and movies, a camera's pictures, and spectra."""
