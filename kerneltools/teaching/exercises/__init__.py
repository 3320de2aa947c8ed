"""The exercises: module ``nb01`` declares those of notebook 01 in a dictionary named ``EXERCISES``."""
