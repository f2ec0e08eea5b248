"""What the printed provincial map shows, as tables and shapes that any layout can draw."""
