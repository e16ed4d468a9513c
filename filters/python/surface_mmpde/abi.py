"""The structs of surface_mmpde.h, which documents them."""

from ctypes import (CFUNCTYPE, POINTER, Structure, c_char_p, c_double, c_int32, c_int64, c_uint32,
                    c_void_p)

VERSION = 1
MAX_COUNT = 200_000_000

NUMBER_TYPES = ["int8", "uint8", "int16", "uint16", "int32", "uint32", "int64", "uint64",
                "float32", "float64"]
BIT, TEXT = 10, 11
NORMALS_ROLE, ID_TYPE_ROLE = 1 << 2, 1 << 30
LINE, POLYGON = 3, 7
PLANE, SPHERE, BOX, CYLINDER, CUSTOM = range(1, 6)
ERRORS = {1: ValueError, 2: MemoryError, 3: RuntimeError}
OPTION_KINDS = ["real", "integer", "switch", "menu", "text", "texts"]

# Both leave out their last argument, the context, since a closure needs none.
ProgressCallback = CFUNCTYPE(c_int32, c_double)
ValueCallback = CFUNCTYPE(c_double, POINTER(c_double))


class Array(Structure):
    _fields_ = [("values", c_void_p), ("type", c_int32), ("components", c_int32), ("rows", c_int64),
                ("name", c_char_p), ("component_names", POINTER(c_char_p)), ("roles", c_uint32),
                ("tag", c_int32), ("origin", c_int32), ("unchanged", c_int32)]


class Cells(Structure):
    _fields_ = [("connectivity", Array), ("offsets", Array), ("types", c_void_p), ("type", c_int32),
                ("origin", c_int32)]


class Block(Structure):
    _fields_ = [("points", Array), ("cells", POINTER(Cells)), ("cell_list_count", c_int64),
                ("grid_size", c_int64 * 3),
                ("point_data", POINTER(Array)), ("point_array_count", c_int64),
                ("cell_data", POINTER(Array)), ("cell_array_count", c_int64), ("name", c_char_p)]


class Setting(Structure):
    _fields_ = [("name", c_char_p), ("text", c_char_p), ("number", c_double)]


class Function(Structure):
    _fields_ = [("shape", c_int32), ("center", c_double * 3), ("direction", c_double * 3),
                ("radius", c_double), ("size", c_double * 3), ("placement", POINTER(c_double)),
                ("value", ValueCallback)]


class Request(Structure):
    _fields_ = [("blocks", POINTER(Block)), ("block_count", c_int64),
                ("reference", POINTER(Block)), ("reference_block_count", c_int64),
                ("settings", POINTER(Setting)), ("setting_count", c_int64), ("function", Function),
                ("progress", ProgressCallback), ("context", c_void_p)]


class Step(Structure):
    _fields_ = [("dt", POINTER(c_double)), ("blocks", POINTER(Block)), ("block_count", c_int64),
                ("progress", ProgressCallback), ("context", c_void_p)]


class Result(Structure):
    _fields_ = [("status", c_int32), ("error", c_char_p),
                ("blocks", POINTER(Block)), ("block_count", c_int64),
                ("report", POINTER(Array)), ("report_count", c_int64),
                ("history", POINTER(Array)), ("history_count", c_int64),
                ("warnings", POINTER(c_char_p)), ("warning_count", c_int64)]


class Option(Structure):
    _fields_ = [("name", c_char_p), ("kind", c_int32), ("default_value", c_double),
                ("words", POINTER(c_char_p)), ("word_count", c_int64)]


PROTOTYPES = {
    "mmpde_version": (c_char_p, []),
    "mmpde_vector_code": (c_char_p, []),
    "mmpde_option_at": (POINTER(Option), [c_int64]),
    "mmpde_adapt": (POINTER(Result), [POINTER(Request)]),
    "mmpde_free": (None, [POINTER(Result)]),
    "mmpde_mesh_create": (POINTER(Result), [POINTER(Request), POINTER(c_void_p)]),
    "mmpde_mesh_step": (POINTER(Result), [c_void_p, POINTER(Step)]),
    "mmpde_mesh_copy": (c_void_p, [c_void_p]),
    "mmpde_mesh_free": (None, [c_void_p]),
    "mmpde_series_create": (c_void_p, []),
    "mmpde_series_next": (c_int64, [c_void_p, c_int64]),
    "mmpde_series_adapt": (POINTER(Result), [c_void_p, c_int64, POINTER(Request)]),
    "mmpde_series_free": (None, [c_void_p]),
}
