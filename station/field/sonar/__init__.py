"""Upload sonar recordings, review their detections and exclude bad time.

Start with `review.py`.
"""
