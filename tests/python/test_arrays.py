"""adapt() on NumPy's arrays. It needs nothing else, so it also tests an installed wheel."""

import ast
import contextlib
import io
import multiprocessing
import os
import re
import signal
import subprocess
import sys
import threading
import time
import unittest
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

import surface_mmpde
from sheets import GATHER, areas, hills, sheet
from surface_mmpde import AdaptWarning, Box, Cells, Cylinder, Plane, Sphere, adapt

POINTS, CELLS = sheet()
X, Y = POINTS[:, 0], POINTS[:, 1]


def moved_points(cells):
    return adapt(*sheet(cells), **GATHER).points


class Meshes(unittest.TestCase):
    def test_the_mesh_gets_even_and_the_input_stays(self):
        points, cells = POINTS ** [2, 1, 1], CELLS.copy()
        result = adapt(points, cells, point_data={"u": points @ [2, -1, 0]})
        assert_array_equal(points, POINTS ** [2, 1, 1])
        assert_array_equal(result.cells, CELLS)
        self.assertFalse(np.shares_memory(result.cells, cells))
        before, after = areas(points, CELLS), areas(result.points, CELLS)
        self.assertLess(after.std(), before.std() / 2)
        assert_allclose(result.point_data["u"], result.points @ [2, -1, 0], atol=1e-12)
        assert_allclose(result.cell_data["Equidistribution"], after / after.mean())
        assert_allclose(result.report["Qeq"], after.max() / after.mean())
        self.assertEqual(result.report["Status"], "Converged")
        self.assertLess(result.history["Energy"][-1], result.history["Energy"][0])

    def test_any_layout_gives_the_same(self):
        expected = adapt(POINTS, CELLS).points
        for points, cells in [(POINTS.tolist(), CELLS.tolist()), (POINTS, CELLS.astype(np.uint16)),
                              (np.asfortranarray(POINTS), np.asfortranarray(CELLS, np.int32)),
                              (POINTS.astype(">f8"), CELLS.astype(">i4")),
                              (POINTS, Cells(3 * np.arange(len(CELLS) + 1), CELLS.ravel()))]:
            assert_array_equal(adapt(points, cells).points, expected)
        assert_array_equal(adapt(POINTS[:, :2], CELLS).points, expected[:, :2])
        self.assertEqual(adapt(POINTS.astype(np.float32), CELLS).points.dtype, np.float32)

    def test_a_curve(self):
        points = np.c_[np.linspace(0, 1, 11) ** 2, np.zeros(11)]
        segments = np.c_[np.arange(10), np.arange(1, 11)]
        result = adapt(points, segments)
        assert_allclose(result.points[:, 0], np.linspace(0, 1, 11), atol=1e-3)
        assert_array_equal(result.cells, segments)

    def test_polygons_and_riders(self):
        points = np.array([[0, 0], [1, 0], [1, 1], [0, 1], [2, 0.5]])
        result = adapt(points, [[0, 1, 2, 3], [1, 4, 2]], final_time=0)
        self.assertEqual(sorted(areas(points, result.cells)), [0.5] * 3)
        mixed = Cells(np.array([0, 4, 5, 8]), np.array([0, 1, 2, 3, 4, 1, 4, 2]),
                      np.array([9, 1, 4]))
        result = adapt(points, mixed, cell_data={"id": [0, 1, 2]}, final_time=0)
        assert_array_equal(result.cell_data["id"], [1, 2, 0, 0])
        assert_array_equal(result.vertices.connectivity, [4])
        assert_array_equal(result.lines.connectivity, [1, 4, 2])

    def test_kept_polygons_come_back_in_their_form(self):
        def kept(cells):
            result = adapt(POINTS, cells, keep_polygons=True, **GATHER,
                           cell_data={"id": range(count(cells))})
            self.assertGreater(result.points[:, 0].mean(), 0.55)
            assert_array_equal(result.cell_data["id"], range(count(cells)))
            return result.cells

        def count(cells):
            return len(cells.offsets) - 1 if isinstance(cells, Cells) else len(cells)

        quads = np.c_[CELLS[:144], CELLS[144:, 2]]
        assert_array_equal(kept(quads), quads)
        mixed = [CELLS[0].tolist(), *quads[1:].tolist(), CELLS[144].tolist()]
        self.assertEqual(kept(mixed), mixed)
        padded = np.ma.masked_less([[*row, -1][:4] for row in mixed], 0)
        assert_array_equal(kept(padded).filled(-1), padded.filled(-1))
        for types in None, np.array([5, *[7] * 143, 5]):
            cells = Cells(np.cumsum([0, *map(len, mixed)]), np.concatenate(mixed), types)
            for new, old in zip(kept(cells), cells):
                assert_array_equal(new, old)

    def test_an_empty_mesh(self):
        result = adapt([], [])
        self.assertEqual((result.points.shape, result.cells.shape), ((0, 3), (0, 3)))

    def test_arrays_keep_their_type_and_shape(self):
        number = np.arange(len(POINTS))
        data = dict(place=number, flag=number % 3 == 0, word=np.char.add("é", number.astype(str)),
                    raw=number.astype("S"), thing=number.astype(str).astype(object),
                    day=number.astype("datetime64[D]"), half=X.astype(np.float16), wave=X + 1j * Y,
                    tensor=X[:, None, None] * np.eye(3), column=X[:, None],
                    Normals=POINTS + [0, 0, 1])
        result = adapt(POINTS, CELLS, point_data=data, **GATHER)
        new, nearest = result.point_data, result.point_data["place"]
        self.assertGreater((nearest != number).mean(), 0.3)
        for name, values in data.items():
            self.assertEqual((new[name].dtype, new[name].shape), (values.dtype, values.shape), name)
        for name in "flag", "word", "raw", "thing", "day":
            assert_array_equal(new[name], data[name][nearest], name)
        assert_allclose(new["wave"], result.points @ [1, 1j, 0], atol=1e-12)
        assert_allclose(new["tensor"][:, 2, 2], result.points[:, 0], atol=1e-12)
        assert_allclose(np.linalg.norm(new["Normals"][nearest != number], axis=1), 1)

    def test_masks_come_back_and_hide_their_values(self):
        hidden = X > 0.6
        data = dict(real=X, single=X.astype("f4"), wave=X * 1j, count=(9 * X).astype("u1"),
                    flag=X > 0.3, word=np.where(X > 0.3, "b", "a"), vector=POINTS,
                    day=(9 * X).astype(int).astype("datetime64[D]"))
        data = {name: np.ma.array(values, mask=np.broadcast_to(hidden, values.T.shape).T, copy=True)
                for name, values in data.items()}
        data["real"].data[hidden] = data["real"].fill_value = 9.97e36
        data["count"].data[hidden] = 255
        result = adapt(POINTS, CELLS, point_data=data, **GATHER)
        x = result.points[:, 0]
        for name, values in data.items():
            new = result.point_data[name]
            self.assertEqual((new.dtype, new.shape), (values.dtype, values.shape), name)
            self.assertTrue(new.mask[x > 0.7].all() and not new.mask[x < 0.5].any(), name)
        self.assertLess(result.point_data["real"].max(), 0.61)
        self.assertEqual(result.point_data["real"].fill_value, 9.97e36)
        self.assertEqual(result.point_data["count"].max(), 5)

    def test_what_is_masked_gives_no_metric_and_pins_nothing(self):
        hidden, steps = X > 0.6, np.rint(100 * Y ** 3)
        for kind in float, int:
            field = np.ma.array(np.where(hidden, 10**9, steps).astype(kind), mask=hidden)
            with self.assertWarnsRegex(AdaptWarning, "missing"):
                expected, *others = (
                    adapt(POINTS, CELLS, metric="field gradient", **how).points
                    for how in (dict(metric_array=np.where(hidden, np.nan, steps)),
                                dict(metric_array=field),
                                dict(metric_array="u", point_data={"u": field})))
            for points in others:
                assert_array_equal(points, expected)
            pins = np.ma.array(np.ones(len(X), kind), mask=hidden)
            for how in dict(pin_array=pins), dict(pin_array="p", point_data={"p": pins}):
                assert_array_equal(adapt(POINTS, CELLS, **how).points,
                                   adapt(POINTS, CELLS, pin_array=~hidden).points)

    def test_masked_corners_are_none(self):
        points = np.array([[0, 0], [1, 0], [1, 1], [0, 1], [2, 0.5]])
        cells = np.ma.masked_less([[0, 1, 2, 3], [1, 4, 2, -1]], 0)
        self.assertEqual(list(areas(points, adapt(points, cells, final_time=0).cells)), [0.5] * 3)

    def test_rows_that_are_no_polygons(self):
        padded = np.c_[np.full(len(CELLS), 3), CELLS]
        above = CELLS + len(POINTS)
        prisms = np.c_[CELLS, above]
        tetrahedra = np.vstack([prisms[:, k:k + 4] for k in range(3)])
        slab, foil = (np.vstack([POINTS, POINTS + [0, 0, height]]) for height in (0.1, 1e-3))
        middles = (POINTS[CELLS] + POINTS[np.roll(CELLS, -1, axis=1)]).reshape(-1, 3) / 2
        curved = np.c_[CELLS, len(POINTS) + np.arange(CELLS.size).reshape(-1, 3)]
        for cause, points, cells in [
                ("first column", POINTS, padded), ("first column", POINTS, padded[100:]),
                ("first column", POINTS, [[3, 0, 1, 14], [4, 1, 2, 3, 14]]),
                ("first column", POINTS, np.c_[np.full(9, 2), 0:9, 1:10]),
                ("Transpose", POINTS, CELLS.T), ("Transpose", POINTS, np.c_[0:9, 1:10].T),
                ("tetrahedra", slab, tetrahedra), ("tetrahedra", foil, tetrahedra),
                ("tetrahedra", np.eye(4, 3), [[0, 1, 2, 3]]), ("volume cells", slab, prisms),
                ("second order", np.vstack([POINTS, middles]), curved)]:
            with self.subTest(cause), self.assertRaisesRegex(ValueError, cause):
                adapt(points, cells)

    def test_polygons_that_only_resemble_those(self):
        square = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
        turns = np.arange(12) * np.pi / 6
        ring = np.c_[np.cos(turns), np.sin(turns)]
        for points, cells, count in [
                (square, [[3, 0, 1, 2]], 2), (square, [[2, 3, 0], [2, 0, 1]], 2),
                (ring, [np.arange(7), np.arange(6, 13) % 12], 10),
                (ring, [np.arange(0, 12, 2)], 4)]:
            self.assertEqual(len(adapt(points, cells, final_time=0).cells), count)


class Options(unittest.TestCase):
    def test_menus_ignore_case_and_take_numbers(self):
        first, *others = (adapt(POINTS, CELLS, metric=metric, metric_array=X ** 4).points
                          for metric in ("Field Gradient", "field gradient", "FIELD_GRADIENT", 5))
        self.assertGreater(first[:, 0].mean(), 0.52)
        for other in others:
            assert_array_equal(other, first)

    def test_an_array_by_name_or_by_value(self):
        on_cells = 1 + POINTS[CELLS, 0].mean(axis=1)
        for place, values, name in [("point_data", 1 + X, "w"), ("cell_data", on_cells, "w"),
                                    ("cell_data", on_cells, ("cells", "w"))]:
            named = adapt(POINTS, CELLS, metric="point array", metric_array=name,
                          **{place: {"w": values}})
            given = adapt(POINTS, CELLS, metric="point array", metric_array=values)
            self.assertGreater(named.points[:, 0].mean(), 0.51)
            assert_array_equal(given.points, named.points)
            self.assertEqual(set(getattr(named, place)) - {"w"}, set(getattr(given, place)))
        pinned = adapt(POINTS, CELLS, pin_array=X < 0.5, **GATHER).points
        assert_array_equal((pinned == POINTS).all(axis=1)[Y % 1 > 0], (X < 0.5)[Y % 1 > 0])

    def test_frozen_cells_by_value(self):
        frozen = POINTS[CELLS, 0].max(axis=1) < 0.5
        given = adapt(POINTS, CELLS, frozen_array=frozen, **GATHER)
        named = adapt(POINTS, CELLS, frozen_array="ice", cell_data={"ice": frozen}, **GATHER)
        assert_array_equal(given.points, named.points)
        self.assertEqual(set(given.cell_data), set(named.cell_data) - {"ice"})
        with self.assertRaisesRegex(ValueError, "FrozenArray has 169 values.* 288 cells"):
            adapt(POINTS, CELLS, frozen_array=X)

    def test_shapes_gather_at_their_distance(self):
        x, y = X - 0.5, Y - 0.5
        turned = np.abs([x + y, y - x]) / np.sqrt(2) - [[0.3], [0.15]]
        box = np.linalg.norm(np.maximum(turned, 0), axis=0) + np.minimum(turned.max(axis=0), 0)
        for shape, distance in [(Plane((0.5, 0.5, 0), (3, 4, 0)), 0.6 * x + 0.8 * y),
                                (Sphere((0.5, 0.5, 0), 0.3), np.hypot(x, y) - 0.3),
                                (Cylinder((0.5, 0.5, 7), (0, 0, 2), 0.3), np.hypot(x, y) - 0.3),
                                (Box((0.5, 0.5, 0), (0.6, 0.3, 8), (0, 0, 45)), box),
                                (lambda x, y, z: 5 * (x - 0.5), x)]:
            weight = adapt(POINTS, CELLS, metric="implicit function", metric_function=shape,
                           width=0.1, final_time=0).point_data["MeshMetric"]
            self.assertGreater(weight.max() / weight.min(), 2)
            self.assertLess(np.diff(weight[np.argsort(np.abs(distance))]).max(), 1e-6)

    def test_a_target_implies_its_sizing(self):
        watts = np.ones(len(CELLS))
        for target in dict(element_count=1000), dict(edge_length=np.sqrt(4 / np.sqrt(3) / 1000)):
            result = adapt(POINTS, CELLS, connectivity="remesh", cell_data={"watts": watts},
                           total_arrays=["watts"], **target)
            assert_allclose(len(result.cells), 1000, rtol=0.15)
            assert_allclose(areas(result.points, result.cells).sum(), 1)
            assert_allclose(result.cell_data["watts"].sum(), watts.sum())
        with self.assertRaisesRegex(ValueError, "Both"):
            adapt(POINTS, CELLS, connectivity="remesh", element_count=1000, edge_length=0.1)

    def test_a_reference_gives_its_arrays(self):
        fine, pieces = sheet(30)
        result = adapt(POINTS, CELLS, surface="reference",
                       reference_surface=(fine, pieces, {"wave": fine[:, 0] * 1j}))
        assert_allclose(result.point_data["wave"], result.points[:, 0] * 1j, atol=1e-9)

    def test_an_option_without_effect_names_what_it_needs(self):
        for options, need in [
                (dict(edge_length=0.1), "connectivity='remesh'"),
                (dict(element_count=50, connectivity="Flip"), "connectivity='remesh'"),
                (dict(edge_length=1, connectivity=2, sizing="same count"), "sizing='edge length'"),
                (dict(metric_array=X), "metric='point array' or 'field gradient'"),
                (dict(metric_function=Plane()), "metric='implicit function'"),
                (dict(metric_formula="x"), "metric='formula'"),
                (dict(reference_surface=sheet(20)), "surface='reference'")]:
            with self.assertWarnsRegex(AdaptWarning, f"{next(iter(options))} has no .* {need}"):
                adapt(POINTS, CELLS, **options)
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            adapt(POINTS, CELLS, anisotropic=False, metric_array=None, sizing="Same Count")
            adapt(POINTS, CELLS, connectivity="REMESH", edge_length=0.1)

    def test_help_lists_the_options(self):
        listed = dict(re.findall(r"(?m)^(\w+) = (.*)", adapt.__doc__))
        self.assertEqual((listed["shape_tolerance"], listed["metric"]), ("0.002", "'uniform'"))
        self.assertLessEqual({"reference_surface", "edge_length", "total_arrays"}, set(listed))
        defaults = {name: ast.literal_eval(text) for name, text in listed.items()}
        defaults.update(theta=None, element_count=None, edge_length=None)
        assert_array_equal(adapt(POINTS, CELLS, **defaults).points, adapt(POINTS, CELLS).points)

    def test_other_libraries_stay_unloaded(self):
        code = ("import sys, surface_mmpde; surface_mmpde.adapt([[0, 0], [1, 0]], [[0, 1]]); "
                "print(*{'meshio', 'trimesh', 'vtkmodules'} & set(sys.modules))")
        self.assertEqual(subprocess.check_output([sys.executable, "-c", code]).strip(), b"")


class Faults(unittest.TestCase):
    def test_bad_input_names_its_cause(self):
        ids = CELLS.ravel()
        cases = [("Theta ", dict(theta=2)), ("Theta", dict(theta="much")),
                 ("Tau", dict(tau=[1, 2])),
                 ("Curvature", dict(metric="curly")),
                 ("MetricSmoothing", dict(metric="curvature", metric_smoothing=1.5)),
                 ('"radius"', dict(metric="formula", metric_formula="radius")),
                 ("null", dict(metric="formula", metric_formula="1\0")),
                 ("Cell 0 uses point -1", dict(cells=CELLS - 1)), ("shape", dict(cells=ids)),
                 ("whole numbers", dict(cells=CELLS / 2)), ("shape", dict(points=X)),
                 ("not finite", dict(points=POINTS * [1, 1, np.nan])),
                 ("(?i)cell|offset", dict(cells=Cells(np.array([0, 3, 10**6]), ids))),
                 ("(?i)cell|offset", dict(cells=Cells(np.array([-10**6, 3]), ids))),
                 ("(?i)cell|offset", dict(cells=Cells(np.array([0, 6, 3, 9]), ids))),
                 ("(?i)cell|type", dict(cells=Cells(np.array([0, 3]), ids, np.array([200])))),
                 ("for each cell", dict(cells=Cells(np.array([0, 3, 6]), ids, np.array([5])))),
                 ('"u" has 5 values for 169 points', dict(point_data={"u": X[:5]})),
                 ('"u" holds objects', dict(point_data={"u": [None] * len(X)})),
                 ("PinArray has 5 values", dict(pin_array=X[:5])),
                 ("MetricFunction", dict(metric_function=3)),
                 ("points are masked", dict(points=np.ma.masked_greater(POINTS, 0.9))),
                 ('"n" is masked', dict(cell_data={"n": np.ma.masked_less(CELLS[:, 0], 9)},
                                        total_arrays=["n"])),
                 ("ReferenceSurface", dict(reference_surface=POINTS)),
                 ("points and cells", dict(cells=None))]
        for pattern, change in cases:
            with self.subTest(pattern), self.assertRaisesRegex(ValueError, pattern):
                adapt(**{"points": POINTS, "cells": CELLS, **change})
        with self.assertRaisesRegex(TypeError, "Did you mean 'final_time'"):
            adapt(POINTS, CELLS, FinalTime=1)

    def test_a_warning_points_at_the_caller(self):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            adapt(POINTS, CELLS, theta=0.6)
        self.assertEqual([(w.category, w.filename) for w in caught], [(AdaptWarning, __file__)])
        self.assertIn("Theta is 0.6", str(caught[0].message))

    def test_a_callbacks_exception_comes_out(self):
        with self.assertRaises(ZeroDivisionError):
            adapt(POINTS, CELLS, progress=lambda fraction: 1 / 0)
        with self.assertRaises(ZeroDivisionError):
            adapt(*sheet(50), metric="implicit function", metric_function=lambda x, y, z: x / z)


class Running(unittest.TestCase):
    def test_progress(self):
        seen, text = [], io.StringIO()
        adapt(POINTS, CELLS, progress=seen.append)
        self.assertTrue(seen and seen == sorted(seen) and seen[-1] <= 1, seen)
        self.assertEqual(adapt(POINTS, CELLS, progress=lambda _: False).report["Status"], "Aborted")
        with contextlib.redirect_stderr(text):
            adapt(POINTS, CELLS, progress=True)
        self.assertRegex(text.getvalue(), r"\[#+ *\] +\d+%\n$")

    @unittest.skipIf(sys.platform == "win32", "the signal would end the process")
    def test_another_thread_runs_meanwhile_and_ctrl_c_stops_the_run(self):
        mesh, seen = hills(300), []

        def interrupt():
            while not seen:
                time.sleep(0.001)
            os.kill(os.getpid(), signal.SIGINT)

        self.addCleanup(signal.signal, signal.SIGINT,
                        signal.signal(signal.SIGINT, signal.default_int_handler))
        # With this interval, the thread gets a turn only if the library lets go of the lock.
        self.addCleanup(sys.setswitchinterval, sys.getswitchinterval())
        sys.setswitchinterval(100)
        threading.Thread(target=interrupt, daemon=True).start()
        with self.assertRaises(KeyboardInterrupt):
            adapt(*mesh, progress=seen.append, **GATHER)
        self.assertLess(seen[-1], 0.9)

    def test_several_threads_and_forked_processes_give_the_same(self):
        expected = moved_points(50)
        with ThreadPoolExecutor(3) as pool:
            results = list(pool.map(moved_points, [50] * 3))
        if sys.platform == "linux":
            with multiprocessing.get_context("fork").Pool(1) as processes:
                results.append(processes.apply_async(moved_points, [50]).get(120))
        for points in results:
            assert_array_equal(points, expected)

    def test_the_package_names_its_release(self):
        self.assertRegex(surface_mmpde.__version__, r"^\d+\.\d+\.\d+$")


if __name__ == "__main__":
    unittest.main()
