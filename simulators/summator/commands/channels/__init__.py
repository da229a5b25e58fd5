"""The commands that read and set what the channels measure."""
