"""The bare servers that fieldlab is compared with. Each takes its port as its argument."""
