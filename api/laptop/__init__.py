"""A camp's laptop, on which the station is started, stopped and upgraded without typing."""
