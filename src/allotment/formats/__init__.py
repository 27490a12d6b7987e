"""Bytes into tables of typed cells, layers and graphs. Nothing here has heard of a client."""
