"""The bare servers and simulators that fieldlab is compared with. Those on asyncio get uvloop, as fieldlab does."""
