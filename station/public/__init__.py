"""What anyone may read of a site, without signing in."""
