"""Models, a package per family, and the capabilities that they offer to pricers."""
