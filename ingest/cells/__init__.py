"""What headings and cells mean, wherever more than one reader meets them."""
