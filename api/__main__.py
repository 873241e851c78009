"""`python -m api` is the `station` command."""

from api.cli import main

if __name__ == "__main__":
    main()
