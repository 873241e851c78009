"""Logs and metrics for whoever runs the service. Start with `request_log.py`."""
