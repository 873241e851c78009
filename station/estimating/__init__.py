"""Running one post-season method from a file or a request."""
