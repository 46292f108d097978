"""Checks the manual: its links, its code, and the commands that it shows. CONTRIBUTING.md gives the rules."""
