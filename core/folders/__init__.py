"""Tasks that fill a folder: they run the work, draw its reports and write its files."""
