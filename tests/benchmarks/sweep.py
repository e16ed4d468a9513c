"""Default settings on every surface at hand, and the results beside the peers'."""

from __future__ import annotations

from collections import Counter
from functools import partial
from typing import Callable

import numpy as np
from scipy.spatial import cKDTree
from vtkmodules.vtkCommonDataModel import vtkDataSet

import downstream
import harness
import measures
import surfaces
from report import number, table, target, verdict
from timing import cgal, judge, mmg
from workbench import Bench, Crashed, TimedOut, isolated

OUTCOMES = ["improved", "unchanged", "refused", "folded", "crossed", "too far", "crashed",
            "timed out"]
FAILURES = OUTCOMES[3:]
CONNECTIVITIES = ["Fixed", "Flip", "Remesh"]
TOLERANCE = 0.002
DENSELY_SAMPLED = 2000
ROUNDING = 1.001
SIX_DIGITS = 1e-5
TIME_LIMIT = 60
PEER_MESHES = ["cow", "homer", "fandisk", "femur", "elephant", "mushroom", "anchor_dense",
               "lion-head"]
CGAL_METHODS = {"relaxation": "CGAL relaxation", "relaxation-100": "CGAL relaxation, 100 passes",
                "angle": "CGAL angle", "angle-and-area": "CGAL angle and area"}


def _array_names(data: vtkDataSet) -> set[tuple[str, str]]:
    places = {"point": data.GetPointData(), "cell": data.GetCellData()}
    return {(place, arrays.GetArrayName(i)) for place, arrays in places.items()
            for i in range(arrays.GetNumberOfArrays()) if arrays.GetArrayName(i)}


def _crossings_spread(before: downstream.Mesh, after: downstream.Mesh) -> bool:
    """Whether some element crosses another, away from all that did."""
    old, new = (points[cells[downstream.crossings(points, cells)]]
                for points, cells in (before, after))
    margin = TOLERANCE * measures.diagonal(before[0])
    low, high = old.min(axis=1) - margin, old.max(axis=1) + margin
    return not all(((low <= cell.max(axis=0)) & (cell.min(axis=0) <= high)).all(axis=1).any()
                   for cell in new)


def _with_rims_joined(points: np.ndarray, cells: np.ndarray) -> downstream.Mesh:
    """The filter takes points of open edges that agree to six digits for one."""
    edges = np.sort(np.stack([cells, np.roll(cells, 1, axis=1)], axis=2).reshape(-1, 2))
    edges, uses = np.unique(edges, axis=0, return_counts=True)
    rim, points = np.unique(edges[uses == 1]), points.copy()
    for first, second in sorted(cKDTree(points[rim]).query_pairs(SIX_DIGITS * abs(points).max())):
        points[rim[second]] = points[rim[first]]
    return points, measures.welded(points, cells)


def assess_recut(before: downstream.Mesh, after: downstream.Mesh) -> dict:
    """The outcome of changing a mesh's connectivity, and the promises that this broke."""
    if not np.isfinite(after[0]).all():
        return {"outcome": "too far", "broken": ["points lost or not finite"]}
    before, after = ((points, measures.welded(points, cells)) for points, cells in (before, after))
    if not len(before[1]):
        return {"outcome": "unchanged", "broken": []}
    distance = downstream.dense_distance(before, after, DENSELY_SAMPLED)
    collapsed = [(measures.size_and_shape(*mesh)[1] >= measures.COLLAPSED_ALIGNMENT).sum()
                 for mesh in (before, after)]
    topologies = [downstream.topology(*mesh) for mesh in (before, _with_rims_joined(*before))]
    promises = {"topology changed": downstream.topology(*after) not in topologies,
                "new degenerate element": collapsed[1] > collapsed[0]}
    found: dict = {"elements": len(after[1]), "shape_error": distance}
    if before[1].shape[1] == 3:
        found["mean_angle"] = [downstream.smallest_angles(*mesh).mean() for mesh in (before, after)]
        gain = found["mean_angle"][1] / max(found["mean_angle"][0], measures.TINY)
        promises["angles fell"] = gain < 0.95
    else:
        gain = measures.energy(*before) / measures.energy(*after)
    outcome = ("crossed" if _crossings_spread(before, after)
               else "too far" if distance > TOLERANCE * ROUNDING
               else "improved" if gain > ROUNDING else "unchanged")
    return {**found, "outcome": outcome,
            "broken": [name for name, broken in promises.items() if broken]}


def assess(before: np.ndarray, after: np.ndarray, cells: np.ndarray) -> dict:
    """The outcome of moving a mesh's points, and the promises that the move broke."""
    if after.shape != before.shape or not np.isfinite(after).all():
        return {"outcome": "too far", "broken": ["points lost or not finite"]}
    cells = measures.welded(before, cells)
    old, new = (measures.size_and_shape(points, cells) for points in (before, after))
    collapsed = [(shape >= measures.COLLAPSED_ALIGNMENT) | (size <= 1e-100)
                 for size, shape in (old, new)]
    live = ~collapsed[0]
    if not live.any():
        return {"outcome": "unchanged", "broken": []}
    ratio = measures.energy(after, cells[live]) / measures.energy(before, cells[live])
    # A collapsed element has infinite energy: opening one is worth the room that others give up.
    opened = collapsed[1].sum() < collapsed[0].sum()
    folds = measures.new_folds(before, after, cells)
    distance = downstream.dense_distance((before, cells), (after, cells), DENSELY_SAMPLED)
    if cells.shape[1] == 3:
        crossed = (downstream.crossings(after, cells) > downstream.crossings(before, cells)).any()
    else:  # Vertices may pass through the place where a curve crossed itself.
        crossed = _crossings_spread((before, cells), (after, cells))
    promises = {
        "coincident points came apart": (after != after[measures.first_coincident(before)]).any(),
        "new degenerate element": collapsed[1][live].any(),
        "worst alignment rose": new[1][live].max() > max(2, old[1][live].max()) * ROUNDING,
        "energy rose": ratio > ROUNDING and not opened,
    }
    outcome = ("folded" if folds else "crossed" if crossed
               else "too far" if distance > TOLERANCE * ROUNDING
               else "improved" if ratio < 1 / ROUNDING or opened else "unchanged")
    return {"outcome": outcome, "broken": [name for name, broken in promises.items() if broken],
            "elements": len(cells), "energy_ratio": ratio, "shape_error": distance,
            "Qali": [old[1][live].max(), new[1][live].max()]}


def _adapt_and_assess(make: surfaces.Maker, connectivity: str) -> dict:
    data = make()
    before = measures.points_of(data)
    result = harness.adapt(data, Connectivity=connectivity)
    if not result.data.GetNumberOfPoints():
        silent = "ERROR" not in result.messages
        return {"outcome": "refused", "broken": ["no output and no error"] if silent else [],
                "messages": result.messages}
    if connectivity == "Fixed":
        found = assess(before, *result.mesh)
    else:
        cut = harness.adapt(data, FinalTime=0).mesh
        found = assess_recut(cut, result.mesh)
        if connectivity == "Flip" and any(a.shape != b.shape for a, b in zip(cut, result.mesh)):
            found["broken"].append("flips changed a count")
    if result.figure("Crossings") and not result.figure("InitialCrossings"):
        found["broken"].append("new crossings reported")
    if (measures.points_of(data) != before).any():
        found["broken"].append("the input changed")
    if _array_names(data) - _array_names(result.data):
        found["broken"].append("array lost")
    return {**found, "status": result.status, "seconds": result.seconds,
            "messages": result.messages}


def _survive(make: surfaces.Maker, connectivity: str) -> dict:
    try:
        return isolated(partial(_adapt_and_assess, make, connectivity), TIME_LIMIT)
    except Crashed as error:
        return {"outcome": "crashed", "broken": [], "messages": str(error)}
    except TimedOut:
        return {"outcome": "timed out", "broken": []}


def _names(runs: dict[str, dict], label: str, test: Callable[[dict], bool]) -> list[str]:
    names = [name for name, run in runs.items() if test(run)]
    return [f"{label}: {', '.join(names)}.", ""] if names else []


def _details(connectivity: str, runs: dict[str, dict]) -> list[str]:
    keys = ["outcome", "status", "elements", "shape_error", "seconds"]
    keys += ["energy_ratio"] if connectivity == "Fixed" else []
    change = "Qali" if connectivity == "Fixed" else "mean_angle"
    return table(
        [connectivity, *keys, change, "broken"],
        [[name, *(run.get(key, "") for key in keys), " to ".join(map(number, run.get(change, []))),
          ", ".join(run["broken"])] for name, run in runs.items()])


def _findings(connectivity: str, runs: dict[str, dict]) -> list[str]:
    statuses = Counter(run["status"] for run in runs.values() if "status" in run)
    improved = [run for run in runs.values() if run["outcome"] == "improved"]
    if connectivity == "Fixed":
        falls = [1 - run["energy_ratio"] for run in improved]
        gain = f"fall in energy is {np.median(falls or 0):.0%}"
    else:
        rises = [np.diff(run["mean_angle"]) for run in improved if "mean_angle" in run]
        gain = f"rise in the mean smallest angle is {np.median(rises or 0):.1f}°"
    counts = ", ".join(f"{count} `{name}`" for name, count in statuses.most_common())
    lines = [f"**{connectivity}.** Status: {counts}. Of those improved, the median {gain}.", ""]
    for outcome in OUTCOMES[2:]:
        lines += _names(runs, outcome.capitalize(), lambda run: run["outcome"] == outcome)
    lines += _names(runs, "Stalled", lambda run: run.get("status") == "Stalled")
    for promise in sorted({promise for run in runs.values() for promise in run["broken"]}):
        lines += _names(runs, promise.capitalize(), lambda run: promise in run["broken"])
    return lines


def sweep(bench: Bench) -> list[str]:
    groups = {"libcgal-demo": surfaces.cgal_meshes(bench.folder / "meshes"),
              "Made by ParaView": surfaces.paraview_surfaces(),
              "Your files": {str(path): partial(surfaces.read, path) for path in bench.files}}
    chosen = bench.chosen([name for makers in groups.values() for name in makers])
    rows, findings, details, every = [], [], [], []
    for connectivity in CONNECTIVITIES:
        runs = {}
        for group, makers in groups.items():
            found = {name: bench.once(f"sweep-{connectivity}-{name}",
                                      partial(_survive, makers[name], connectivity))
                     for name in makers if name in chosen}
            counts = Counter(run["outcome"] for run in found.values())
            if found:
                rows.append([group, connectivity, len(found), *(counts[key] for key in OUTCOMES)])
            runs.update(found)
        findings += _findings(connectivity, runs)
        details += _details(connectivity, runs)
        every += runs.values()
    (bench.folder / "sweep.md").write_text("\n".join(details))
    return [*table(["Surfaces", "Connectivity", "Runs", *map(str.capitalize, OUTCOMES)], rows),
            *findings,
            target("runs that folded, crossed, went too far, crashed or timed out",
                   sum(run["outcome"] in FAILURES for run in every), at_most=0),
            target("runs that broke another promise",
                   sum(bool(run["broken"]) for run in every), at_most=0)]


def _ours_and_input(bench: Bench, name: str) -> dict[str, dict]:
    data = bench.surface(name)
    points, cells = measures.from_polydata(data)
    return {"Input": judge(points, points, cells),
            "**Ours**": judge(points, harness.adapt(data).mesh[0], cells)}


def peers(bench: Bench) -> list[str]:
    results = {name: {**bench.once(f"quality-{name}", partial(_ours_and_input, bench, name)),
                      **{label: cgal(bench, name, key) for key, label in CGAL_METHODS.items()},
                      "Mmg": mmg(bench, name)} for name in bench.chosen(PEER_MESHES)}
    lines = []
    for title, cell in (("Energy", lambda run: f"{run['energy']:.5g}"),
                        ("New folds", lambda run: run["new_folds"]),
                        ("Shape moved (%)", lambda run: f"{100 * run['shape_error']:.2f}"),
                        ("Worst alignment", lambda run: run["Qali"])):
        labels = list(next(iter(results.values())))[title in ("New folds", "Shape moved (%)"):]
        lines += table([title, *results],
                       [[label, *(cell(runs[label]) for runs in results.values())]
                        for label in labels])
    own = {name: runs.pop("**Ours**") for name, runs in results.items()}
    ratios = {name: own[name]["energy"] / min(run["energy"] for run in runs.values())
              for name, runs in results.items()}
    closest = max(ratios, key=ratios.get)
    return [*lines,
            verdict(ratios[closest] <= 1, "lower energy than every peer on every mesh; ours over "
                    f"the best peer's is highest on {closest}: {ratios[closest]:.4f}"),
            target("new folds", sum(run["new_folds"] for run in own.values()), at_most=0),
            verdict(all(run["shape_error"] <= TOLERANCE * ROUNDING for run in own.values()),
                    f"the shape kept within {TOLERANCE:.1%} of the diagonal")]
