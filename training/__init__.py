"""Makes the weights in assets/models. See README.md."""
