"""From a table to a portfolio. `book.py` has the steps, in order."""
