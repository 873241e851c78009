"""What a total leaves out and what it hangs on, for step 4 to say."""
