"""The domain: what a counting station stores and estimates."""
