"""Does this tree compute what an earlier commit does, and as fast? See `make same-bits` and `make same-speed`.

Only the commands and the public names of hpcvortex are used, so that these checks outlast any change inside it.
"""
