"""What a report says of density."""

from collections.abc import Mapping

from recapture.families.spatial.view import SpatialView
from recapture.inference.results.fit import Fit
from recapture.report.methods import Wording
from recapture.report.reporter import Reporter
from recapture.report.sections import Section

_CAPTIONS = {
    "centres": "Where the animals' centres probably are, under the best model.",
    "detection": "How capture falls with distance, for an animal that has not been caught.",
    "densities:": "Density in each session or group.",
}


class SpatialReporter(Reporter):
    """It has no classical estimates: their N has no area, and so says nothing of density."""

    def captions(self) -> Mapping[str, str]:
        return _CAPTIONS

    def assumptions(self) -> str:
        return (
            "Any estimate here assumes that each animal kept one home range through a session, "
            "that none came or went within one, that no mark was lost or missed, and that the "
            "whole mask is habitat."
        )

    def best_model(self, best: Fit) -> Section:
        charts = {kind: best.charts()[kind] for kind in ("centres", "detection")}
        densities = (self.found.view or best.view).charts()
        charts |= {f"densities:{kind}": make for kind, make in densities.items()}
        return self.parts.best_model(best, best.blocks()[1:], charts)

    def wording(self) -> Wording:
        view = self.found.view
        assert isinstance(view, SpatialView)
        return Wording(
            subject="density, by spatial capture-recapture,",
            averaged="density",
            of_maximum="N and a Wald interval for log density",
            remark=f"Each animal's centre was summed out over a mask. {view.setting('The')}",
        )
