"""Runs the command line from a checkout."""

from nversion.commands.app import main

if __name__ == "__main__":
    main()
