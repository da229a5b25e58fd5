"""The devices' languages, one package each. A device imports its own language, and no language imports another.

Nothing here knows a socket, a file, an event loop or the wall clock: a program reaches its device through a protocol
that the device fulfils. `debugging`, `diagnostics`, `lines` and `skipping` are shared by all.
"""
