"""Signals, which drive a point over lab time.

`specs` has them as the lab file declares them, `waveforms` as they run, and `csvfile` reads them from files. Only
`fieldlab` imports this package: the engine knows a signal by its protocol, and a device sees only its points change.
"""
