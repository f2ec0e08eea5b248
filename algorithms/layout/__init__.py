"""The print layout of the provincial map. Layouts belong to the main thread."""
