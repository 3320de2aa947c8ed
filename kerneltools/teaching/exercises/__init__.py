"""The exercises: ``nb01.EXERCISES`` declares those of notebook 01, and so on.

An id never changes its meaning, since saved notebooks call it. An exercise that takes
the place of another has that one's id with a "b" added.
"""
