"""Makes ``python -m symlindley`` work."""

from symlindley.cli.main import run

if __name__ == "__main__":
    run()
