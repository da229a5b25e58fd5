"""The gateway's objects as BACnet clients read and write them: a module for each sort, and `directory` for them all."""
