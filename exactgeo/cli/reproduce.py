"""`exactgeo reproduce`."""

import json
import textwrap

import click

from exactgeo.cli import options
from exactgeo.paper.claim import Claim
from exactgeo.paper.claims import CAVEAT, CLAIMS

_WIDTH = 100


@click.command("reproduce")
@options.as_json
def command(as_json: bool) -> None:
    """Test the claims of "Location, pricing and the problem of Apollonius", by exact calculation.

    Each is confirmed as printed, corrected, or not reproduced.
    """
    claims = []
    for judge in CLAIMS:
        claims.append(judge())
        if not as_json:
            click.echo(_report(claims[-1]))
    if as_json:
        entries = [vars(claim) | {"evidence": " ".join(claim.evidence)} for claim in claims]
        click.echo(json.dumps({"claims": entries, "note": CAVEAT}, indent=1))
    else:
        click.echo(CAVEAT)


def _report(claim: Claim) -> str:
    paragraphs = [("  ", f"The paper: {claim.statement}"), *(("  - ", line) for line in claim.evidence)]
    body = [
        textwrap.fill(text, _WIDTH, initial_indent=mark, subsequent_indent="    ", break_on_hyphens=False)
        for mark, text in paragraphs
    ]
    return "\n".join([f"{claim.name}: {claim.verdict}", *body, ""])
