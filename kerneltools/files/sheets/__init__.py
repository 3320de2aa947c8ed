"""From bytes to rows of cells, and from those to a table under its header."""
