"""ECL's numbers, strings, times and station IDs, to and from text. Any part of ECL or the summator may import them."""
