"""The ports of a mounted device: `fitting` makes them, and `cable` joins them to those of other devices."""
