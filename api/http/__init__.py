"""The HTTP API. A route translates HTTP and calls one function of `station`."""
