"""What the requests mean: one module for each group of the standard's services. Only `server` imports them."""
