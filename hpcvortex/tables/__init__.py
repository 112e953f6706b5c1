"""The one reader of users' tables: their `text`, their `cells` and `numbers`, as named `columns` or as a `grid`."""
