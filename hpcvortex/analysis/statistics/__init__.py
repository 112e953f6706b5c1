"""The numbers that a point's rows give, with their errors and warnings. Nothing here draws or writes."""
