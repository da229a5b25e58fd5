"""The devices, one folder each, and in `core` what all of them share."""
