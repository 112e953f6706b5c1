"""Compiling with Numba: the cache, explicit vector code, and threads. Nothing here knows any physics."""
