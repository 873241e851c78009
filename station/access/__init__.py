"""Who may do what: roles, tokens and people."""
