"""What the coordinator and the workers say to each other, and the rules that both sides apply.

From the bottom up: a `channel` makes a stream that loses nothing out of a bus that may; a `link` holds one channel for
each other process; `messages` and `requests` are what goes through them; `placement` says who may run how far.
"""
