"""What is derived from a site's stored season: passage, targets, agreement."""
