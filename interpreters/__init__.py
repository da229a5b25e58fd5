"""The devices' languages. Nothing here knows a socket, a file, an event loop or the wall clock."""
