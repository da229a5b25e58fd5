"""The bytes of the HOST protocol, and the frames that are sent unasked. The controller and the ports import it."""
