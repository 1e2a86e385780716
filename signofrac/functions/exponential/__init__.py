"""The exponential, the logarithm and what is made of them."""
