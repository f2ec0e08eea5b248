"""The blocks of a report, written as a Word document."""
