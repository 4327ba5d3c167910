"""`pariim schema`: print a JSON schema of the case file."""

import json
from argparse import Namespace

from pariim.case.schema import schema
from pariim.cli import console


def carry_out(arguments: Namespace) -> None:
    console.say(json.dumps(schema(), indent=2))
