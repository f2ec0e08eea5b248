"""Gauge records: reading, standard tables, annual maxima, screening and gap filling."""
