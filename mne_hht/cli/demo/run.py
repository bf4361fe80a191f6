"""One run of ``demo``: simulate the trials, find the effect, and tour the methods."""

from argparse import Namespace
from functools import partial

import mne

from ..._utils.checks import check_count
from ..._utils.messages import logger
from ...effects import plan_search
from ...simulation.flash_suppression import simulate_flash_suppression
from ..find.account import Account
from ..find.report import write_find_report
from ..find.run import ask, print_finding, write_outputs
from ..outputs import Outputs
from .tour import CONDITIONS, opening_code, tour

_PLANTED = (
    "Three sites carry independent 1/f noise, and two rhythms were planted in it. In both "
    "conditions the sites share a 10 Hz burst from 0 to 0.2 s. From 0.4 to 0.9 s each "
    "trial has a rhythm between 12 and 18 Hz: shared by the sites in Visible trials, and "
    "half as large and independent in Invisible ones."
)


def run_demo(args: Namespace, warned: list[str]) -> None:
    """Find the effect that is planted in simulated trials, and show each method on them."""
    outputs = Outputs.check(args)
    seed = check_count("--seed", args.seed, 0)
    epochs = simulate_flash_suppression(rng=seed)
    if args.wavelets:
        logger.info(
            "Morlet wavelets are always among the views, so --wavelets adds none"
        )
    effects = plan_search(epochs, ask(args, CONDITIONS)).run()
    account = _account_for(epochs)
    print_finding(effects, account.headline)
    logger.info(
        "Now the papers' methods. A first run compiles them, which takes longer.\n"
    )
    sections = []
    for section in tour(epochs, seed, args.jobs):
        print(f"{section.heading}\n{section.sentence}\n", flush=True)
        sections.append(section)
    report = partial(
        write_find_report,
        effects=effects,
        account=account,
        args=args,
        warned=warned,
        template="cli/demo/report.html.jinja",
        opening_code=opening_code(seed),
        tour=sections,
    )
    write_outputs(effects, report, outputs, args.overwrite)


def _account_for(epochs: mne.BaseEpochs) -> Account:
    counts = [str(len(epochs[name])) for name in epochs.event_id]
    simulated = f"Simulated flash suppression (not a recording): {len(epochs)} trials."
    return Account(
        headline=f"{simulated} {_PLANTED}",
        facts={"Channels": ", ".join(epochs.ch_names)},
        runs=[list(epochs.event_id), counts],
        steps="The trials were simulated.",
    )
