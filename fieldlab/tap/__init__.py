"""Traffic for people and their tools: a readable view, and capture files. It needs nothing of the lab's insides.

The command line, the dashboard's routes and the pytest plug-in import this package.
"""
