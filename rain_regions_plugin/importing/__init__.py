"""The import window, in which the user sees a table and says what it is."""
