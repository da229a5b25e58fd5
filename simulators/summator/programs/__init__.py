"""Stores the ECL programs, and runs them and single lines on the interpreter.

`job` drives any running line, and `background` the cycle of H programs. This package reaches the ports and the LAN
only through the callbacks and protocols that it declares.
"""
