"""`exactgeo check`."""

import click

from exactgeo.api.check import check
from exactgeo.cli import options
from exactgeo.cli.exits import Exit
from exactgeo.cli.market_options import market_options
from exactgeo.model.customers import Customers


@click.command("check")
@market_options
@click.argument("certificate", type=click.Path(readable=False))
@options.as_json
def command(market: Customers, certificate: str, as_json: bool) -> None:
    """Check that CERTIFICATE proves its claim about MARKET, and print which question it answers.

    Read the market with the same options as when it was solved. The exit code is 1 if the certificate
    is rejected.
    """
    answer = check(market, certificate)
    options.show(answer, as_json)
    click.get_current_context().exit(Exit.OK if answer else Exit.DOES_NOT_HOLD)
