"""FROZEN: kept so that saved copies of released notebooks still run.

No current notebook or other module imports this folder. Add nothing to it, and keep
every public name working. Current figures are in `kerneltools.teaching.figures`; those
that were released from here are bound to their old names, and not copied.
"""
