"""What the headed-bar paper says that its specimens show about the force on the head, and about bond."""

import math

import numpy as np
import pandas as pd

from capacity.comparisons import half_a_digit, holds, rounds_into, rounds_to
from capacity.findings import Claim
from capacity.headed_bars.laws import BOND_STRENGTH
from regression.wording import join_words

LOST_TABLE = "Table 1 is lost from the scan, so each specimen's Ld, pw and Cs are our reading."
_LONG = 14  # bar diameters, as in section 4.2
_GAUGE_PITCH = 60  # mm

# Every pair of blowouts that differ in this factor alone. No.11 has no partner, for its intermediate column bars.
PAIRS = {
    "Ld": (("No.5", "No.1"), ("No.6", "No.2"), ("No.7", "No.3")),
    "Cs": (("No.8", "No.2"),),
    "fc": (("No.3", "No.1"), ("No.7", "No.5"), ("No.14", "No.13")),
}


def check_matched_pairs(tests: pd.DataFrame) -> list[Claim]:
    """Check each factor of Eq. (1) on pairs of specimens, whose test/calc is the same if the factor is right."""
    ratios = (tests.TH / tests.TH1).set_axis(tests.specimen)

    def check_effect(id: str, statement: str, said: str, factor: str) -> Claim:
        quotients = [ratios.get(first, math.nan) / ratios.get(second, math.nan) for first, second in PAIRS[factor]]
        is_flat = all(abs(quotient - 1) <= half_a_digit(1) for quotient in quotients)
        pairs = join_words(f"{first} over {second}" for first, second in PAIRS[factor])
        rule = "Each should round to 1.0, since the paper reads Figure 8 to one decimal."
        return (
            holds(id, statement, said=said, computed=quotients, agrees=is_flat)
            .inferred(LOST_TABLE)
            .noting(f"TH/Eq. (1) of {pairs}. {rule}")
        )

    return [
        check_effect(
            "length_effect", "Head force of short bars over long ones", said="no effect of length", factor="Ld"
        ).known_to_differ(
            "Two of the three pairs agree. In the third, the short bar's head carries 18 % less.", "1, 0.962, 0.821"
        ),
        check_effect(
            "cover_effect", "Head force over cover: thick cover over thin", said="in proportion to cover", factor="Cs"
        ).noting("One pair is weak evidence."),
        check_effect(
            "strength_effect",
            "Head force over √σB: strong concrete over weak",
            said="roughly in proportion to √σB",
            factor="fc",
        ).known_to_differ(
            "All three pairs gain more than √σB gives. The paper admits scatter, and claims only a rough fit.",
            "1.31, 1.07, 1.1",
        ),
    ]


def _split_by_length(tests: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Split the deformed bars by their embedded length. The text treats the smooth bars apart."""
    deformed = tests[tests.perimeter > 0]
    is_long = deformed.Ld >= _LONG * deformed.db
    return deformed[is_long], deformed[~is_long]


def check_head_shares(tests: pd.DataFrame, strengths: pd.Series) -> list[Claim]:
    """Judge each stated share on every specimen that it describes. `strengths` gives fc by the concrete's class."""
    long, short = _split_by_length(tests)

    def check_share(id: str, concrete: str, case: str, printed: str, bars: pd.DataFrame) -> Claim:
        bars = bars[bars.fc == strengths[concrete]]
        shares = bars.TH / bars["T"]
        statement = f"Head's share of the peak load: {concrete}, {case}"
        values = join_words(f"{value:.2f} in {name}" for name, value in zip(bars.specimen, shares, strict=True))
        if "–" in printed:
            claim = rounds_into(id, statement, printed=printed, values=shares)
        else:
            claim = rounds_to(id, statement, printed=printed, computed=shares.mean()).noting("The mean is compared.")
        why = "each specimen's Ld, and that the text means every deformed bar of this kind."
        return claim.inferred(why).noting(f"The share is {values}.")

    lost_figure = "The text is read from Figure 7, which is lost and may show fewer specimens."
    return [
        check_share("share_fc21_long", concrete="Fc21", case="long", printed="0.5–0.7", bars=long).known_to_differ(
            f"Nos. 1 and 2 lie in the range, and Nos. 8, 12 and 15 above it. {lost_figure}", "0.626, 0.831 for 0.5–0.7"
        ),
        check_share("share_fc21_short", concrete="Fc21", case="short", printed="0.8", bars=short),
        check_share("share_fc40_long", concrete="Fc40", case="long", printed="0.5–0.6", bars=long).known_to_differ(
            f"Of four specimens, only No.16 lies in the range. {lost_figure}", "0.446, 0.7 for 0.5–0.6"
        ),
        check_share("share_fc40_short", concrete="Fc40", case="short", printed="0.7", bars=short),
        check_share("share_fc60", concrete="Fc60", case="long", printed="0.2", bars=long),
        check_share(
            "share_summary_fc21", concrete="Fc21", case="long, section 4.2", printed="0.7", bars=long
        ).known_to_differ("Nos. 1 and 2 alone would give it, but Nos. 8, 12 and 15 carry more.", "0.7584 for 0.7"),
        check_share(
            "share_summary_fc40", concrete="Fc40", case="long, section 4.2", printed="0.4", bars=long
        ).known_to_differ("Of four specimens, only No.9 gives it, which has the small head.", "0.5973 for 0.4"),
    ]


def check_bond_ranges(tests: pd.DataFrame) -> Claim:
    """Compare Eq. (3) with the three ranges of peak bond stress that section 4.2 reads from the strain gauges."""
    long, short = _split_by_length(tests)
    deformed = pd.concat([long, short])
    inset = _GAUGE_PITCH / 2

    def peak(bars: pd.DataFrame, distance: float | pd.Series) -> pd.Series:
        return BOND_STRENGTH({**bars, "Lb": distance}) / np.sqrt(bars.fc)

    peaks = {
        "0.5–0.7": peak(deformed, inset),
        "1.3–1.5": peak(long, long.Ld - inset),
        "0.8–1.3": peak(short, short.Ld - inset),
    }
    id, statement = "bond_ranges", "Peak bond over √σB by Eq. (3): at the face, at long and short heads"
    agrees = all(
        rounds_into(id, statement, printed=printed, values=values).status == "reproduced"
        for printed, values in peaks.items()
    )
    return (
        holds(
            id,
            statement,
            said=", ".join(peaks),
            computed=[float(values.mean()) for values in peaks.values()],
            agrees=agrees,
        )
        .inferred(
            f"that each range is of a stretch of {_GAUGE_PITCH} mm, as the first is. Eq. (3) is taken at its middle."
        )
        .noting("Eq. (3) was fitted to the same readings, which are not printed, so this is no test of it.")
    )
