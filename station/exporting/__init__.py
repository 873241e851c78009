"""Handing a season back in the forms that offices use."""
