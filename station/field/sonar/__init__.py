"""Uploading sonar recordings, reviewing their detections and excluding bad time.

Start with `review.py`.
"""
