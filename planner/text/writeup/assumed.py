"""The standing limits of the method, which hold whatever the data show, and so are no news."""

from engine.catalogue import MODELS
from planner.settings import Settings, has_clusters
from planner.text.presenters import presenter_of


def assumed(settings: Settings) -> list[str]:
    drawn = "Clusters are drawn" if has_clusters(settings) else "Subjects are drawn"
    limits = [
        f"{drawn} independently from one unchanging population, and subjects get their questions at random.",
        "Whether an answer is left blank does not depend on what it would have been.",
        f"A link is a dependence that no set of up to {max(settings.max_parents, 2)} neighbouring variables "
        "explained. More of them at once, or something unmeasured, still could. Neither a link nor an arrow "
        "shows a cause.",
        "The weights are taken as fixed and right. Strata and replicate weights are not used, which usually "
        "makes intervals a little wide."
        if settings.weight_column
        else "",
        "The limit on the share of false links was measured by simulation, not proved.",
        "Strength runs up to 1 only with many answer options. With two it can reach 0.87 at most, and less "
        "if one of them is rare.",
        MODELS[settings.model].status_note,
        presenter_of(settings).blind_spot(),
    ]
    return list(filter(None, limits))
