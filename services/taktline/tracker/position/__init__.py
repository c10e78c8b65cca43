"""Where products are. Only this package changes the `location` and `trace` of a product."""
