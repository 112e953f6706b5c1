"""The terms and the observables, one module each. `job.catalogue` lists them."""
