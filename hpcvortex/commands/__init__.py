"""One module for each subcommand: `run(arguments)` calls the package, prints, and returns the exit status.

`progress` is no subcommand, but serves them.
"""
