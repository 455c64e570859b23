"""One module for each command. The first line of its docstring is shown by `carom --help`.

A module has either a function `command` or, for a group of commands, a Typer `app`.
A name that is a Python keyword ends in an underscore.
"""
