"""Puts a user's Python process on the lab's clock.

- `link` is the process as one follower of the lab, and `scheduler` shares that follower among its threads.
- `clocks`, `waits` and `loops` replace Python's ways to tell the time, to wait, and to run asyncio. They do so through
  `patches`, and spare the callers that `exempt` names.
- `sharing` puts these together for `Lab.shared_clock`. `program` does so for `fieldlab exec`, and `sitecustomize`
  starts it there.

All of it also runs in the environment of a user's program, so it needs only the standard library of Python 3.10.
"""
