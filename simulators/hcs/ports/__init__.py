"""What listens on the HOST and console ports. These outlive a reset, and only the device imports them."""
