"""The bundled example, which is simulated."""
