"""What a provincial map shows, as tables and shapes that any layout can draw."""
