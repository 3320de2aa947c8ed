"""Building the course as a book in which the experiments work."""
