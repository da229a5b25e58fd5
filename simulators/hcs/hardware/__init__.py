"""What a program drives: terminals, timers, links, power line, phone and voice. Anything in the HCS may import it.

Each part is made anew at a reset, around one `Board`. It asks for wake-ups through the board's jobs, never the clock,
and counts there each effect that the controller's fingerprint would miss.
"""
