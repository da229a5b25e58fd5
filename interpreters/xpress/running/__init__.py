"""Runs a parsed program. The HCS imports it, and `parsing` does not.

`builder` and `evaluator` make closures of statements and expressions, and `machine` calls them pass by pass.
"""
