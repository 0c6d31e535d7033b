"""`catalog review`: looking at events and picks, and deciding on them."""
