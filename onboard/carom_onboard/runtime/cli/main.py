"""`carom-agent`: the agent, or its doctor, on a computer that has nothing else of Carom."""

import sys

from .running import run_command


def main() -> None:
    arguments = sys.argv[1:]
    if arguments[:1] == ["doctor"]:
        from .doctor import command as doctor

        run_command(doctor, "carom-agent doctor", arguments[1:])
    from .agent import command as agent

    run_command(agent, "carom-agent", arguments)
