"""What the headed-bar paper says that its specimens show about the force on the head."""

import math

import pandas as pd

from capacity.comparisons import half_a_digit, holds, rounds_into, rounds_to
from capacity.findings import Claim
from regression.wording import listing

LOST_TABLE = "Table 1 is lost from the scan, so each specimen's Ld, pw and Cs are our reading."

# Every pair of blowouts that differ in this factor alone. No.11 has no partner, for its intermediate column bars.
PAIRS = {
    "Ld": (("No.5", "No.1"), ("No.6", "No.2"), ("No.7", "No.3")),
    "Cs": (("No.8", "No.2"),),
    "fc": (("No.3", "No.1"), ("No.7", "No.5"), ("No.14", "No.13")),
}


def matched_pairs(tests: pd.DataFrame) -> list[Claim]:
    """If Eq. (1) has a factor right, test/calc is the same for both specimens of a pair."""
    ratios = (tests.TH / tests.TH1).set_axis(tests.specimen)

    def effect(id: str, statement: str, said: str, factor: str) -> Claim:
        found = [ratios.get(first, math.nan) / ratios.get(second, math.nan) for first, second in PAIRS[factor]]
        is_flat = all(abs(each - 1) <= half_a_digit(1) for each in found)
        pairs = listing(f"{first} over {second}" for first, second in PAIRS[factor])
        rule = "Each should round to 1.0, since the paper reads Figure 8 to one decimal."
        return holds(id, statement, said, found, is_flat).inferred(LOST_TABLE).noting(f"TH/Eq. (1) of {pairs}. {rule}")

    return [
        effect("length_effect", "Head force of short bars over long ones", "no effect of length", "Ld").known_to_differ(
            "Two of the three pairs agree. In the third, the short bar's head carries 18 % less.", "1, 0.962, 0.821"
        ),
        effect("cover_effect", "Head force over cover: thick cover over thin", "in proportion to cover", "Cs").noting(
            "One pair is weak evidence."
        ),
        effect(
            "strength_effect", "Head force over √σB: strong concrete over weak", "roughly in proportion to √σB", "fc"
        ).known_to_differ(
            "All three pairs gain more than √σB gives. The paper admits scatter, and claims only a rough fit.",
            "1.31, 1.07, 1.1",
        ),
    ]


def head_shares(tests: pd.DataFrame) -> list[Claim]:
    shares = (tests.TH / tests["T"]).set_axis(tests.specimen)

    def share(id: str, case: str, printed: str, *numbers: int) -> Claim:
        own = shares.reindex([f"No.{number}" for number in numbers])
        statement = f"Head's share of the peak load: {case}"
        if "–" in printed:
            claim = rounds_into(id, statement, printed, own)
        else:
            claim = rounds_to(id, statement, printed, own.mean(skipna=False))
        return claim.inferred(f"that the text means {listing(own.index)}.")

    return [
        share("share_fc21_long", "Fc21, long", "0.5–0.7", 1, 2),
        share("share_fc21_short", "Fc21, short", "0.8", 5, 6),
        share("share_fc40_long", "Fc40, long", "0.5–0.6", 3, 4).known_to_differ(
            "The text is read from Figure 7, which is lost, and may mean other specimens than ours.",
            "0.675, 0.7 for 0.5–0.6",
        ),
        share("share_fc40_short", "Fc40, short", "0.7", 7),
        share("share_fc60", "Fc60", "0.2", 10),
        share("share_summary_fc21", "Fc21, section 4.2", "0.7", 1, 2),
        share("share_summary_fc40", "Fc40, section 4.2", "0.4", 9).noting(
            "It has the small head of the Fc60 specimen, and was chosen because it fits: "
            f"No.3 and No.4 give {listing(f'{each:.2f}' for each in shares.reindex(['No.3', 'No.4']))}."
        ),
    ]
