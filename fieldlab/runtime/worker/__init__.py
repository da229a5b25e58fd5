"""A process that holds devices: their endpoints, their state, and its side of the lab's clock."""
