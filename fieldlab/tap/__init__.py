"""Traffic for people and their tools: a readable view, and capture files. It needs nothing of the lab's insides."""
