"""The pages. They read through `station`, and change things by calling the HTTP API."""
