"""Superseded numerics, kept so that points begun by an older version resume to the same bits."""
