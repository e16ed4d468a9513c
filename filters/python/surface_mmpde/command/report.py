"""The quality report on standard output."""

from __future__ import annotations

from typing import Any, Mapping

# Figures that the filter gives before and after: name, meaning, format.
COMPARED = (("Qeq", "largest size over the mean", ".4g"),
            ("QeqInverse", "the same for 1 / size", ".4g"),
            ("Qali", "worst shape", ".4g"))
COUNTED = (("MinAngle", "smallest, in degrees", ".3g"),
           ("MinScaledJacobian", "worst polygon", ".3g"),
           ("Crossings", "triangles through another", ".0f"))


def print_report(report: Mapping[str, Any], history: Mapping[str, Any], counts: tuple[int, int],
                 seconds: float, is_remeshed: bool) -> None:
    def compare(figures: tuple[tuple[str, str, str], ...]) -> None:
        for name, meaning, form in figures:
            if name in report:  # A curve has no angles, and triangles no Jacobian.
                print(f"  {f'{name:10} {meaning}':38}{report['Initial' + name]:10{form}}"
                      f"{report[name]:10{form}}")

    print(f"{'Quality (1 is ideal)':40}{'before':>10}{'after':>10}")
    compare(COMPARED)
    print(f"{'Cells':40}{counts[0]:10}{counts[1]:10}")
    compare(COUNTED)
    energy = history.get("Energy", ())
    # The energies of meshes with different numbers of elements do not compare.
    if len(energy) and energy[0] > 0 and not is_remeshed:
        print(f"Energy:      {energy[-1] / energy[0] - 1:+.1%} in {len(energy) - 1} steps")
    print(f"Shape error: {report['ShapeError']:.3%} of the diagonal; the tolerance held "
          f"{report['HeldByTolerance']:.1%} of the vertices")
    enclosed, size = ("Volume:", "Area:") if "MinAngle" in report else ("Area:", "Length:")
    print(f"{enclosed:13}{report['VolumeChange']:+.3%} within the closed parts, if there are any")
    print(f"{size:13}{report['AreaChange']:+.3%}")
    if collapsed := report["CollapsedElements"]:
        print(f"Collapsed:   {collapsed:.0f} elements without area are left")
    print(f"Status:      {report['Status']}")
    if advice := report["Adaptation"].partition(". ")[2]:
        print(f"Advice:      {advice}")
    print(f"Filter time: {seconds:.2f} s", flush=True)
