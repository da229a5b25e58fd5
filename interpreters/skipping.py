"""The words that all idle skipping shares.

A cyclic program whose last pass changed nothing would only repeat itself, so it is left *asleep*. Each language finds
that out in its own way, and all use these terms:

- A *horizon* is the lab time until which everything that a pass has read stays the same. A reading that depends on
  time lowers it with `holds_until(time)`. The program is woken at its horizon, by one `Alarm`.
- `invalidate()` is called before anything else changes what a program can read. It wakes the program early.
- `catch_up()` runs what is due at the present moment, so that the program always comes before other events of it.
- `NEVER` is the horizon of a pass that has read nothing which changes by itself.

Skipping must be unobservable: with `--no-skipping` every pass runs, and the lab gives the same trace.
"""

NEVER = 1 << 62
"""A lab time that no clock reaches. The summator stores it in its state, so its value is fixed."""
