"""All that a device sees: its base class, keys, context, clock, points and panel.

`Context` and `Clock` are protocols, which `simulators.engine` fulfils; nothing here imports the engine. Authors
outside this project import these names from `fieldlab.kinds`.
"""
