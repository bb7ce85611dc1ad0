"""`python -m bgmodel`."""

from bgmodel.cli import main

if __name__ == "__main__":
    main()
