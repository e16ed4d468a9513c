/* The C interface of SurfaceMMPDE: engine/Adapt.h for other languages. docs/scripting.md has an
 * example. Texts are UTF-8. A struct that is filled with zeros holds the defaults.
 *
 * No exception leaves the library, and no thread outlives a call. Several threads may call it at
 * once. */
#ifndef SURFACE_MMPDE_H
#define SURFACE_MMPDE_H

#include <stdint.h>

/* Rises when a struct or a function changes. New functions, options and result arrays leave it. */
#define MMPDE_ABI_VERSION 1

/* More points or cells than this are refused before they are read. */
#define MMPDE_MAX_COUNT 200000000

#if defined(_WIN32) && defined(MMPDE_BUILDING_LIBRARY)
#define MMPDE_API __declspec(dllexport)
#elif defined(__GNUC__) && !defined(_WIN32)
#define MMPDE_API __attribute__((visibility("default")))
#else
#define MMPDE_API
#endif

#ifdef __cplusplus
extern "C" {
#endif

enum mmpde_value_type {
  MMPDE_INT8,
  MMPDE_UINT8,
  MMPDE_INT16,
  MMPDE_UINT16,
  MMPDE_INT32,
  MMPDE_UINT32,
  MMPDE_INT64,
  MMPDE_UINT64,
  MMPDE_FLOAT32,
  MMPDE_FLOAT64,
  MMPDE_BIT, /* Eight to a byte, the first in its highest bit. */
  MMPDE_TEXT /* Each value is a const char* that is not null. */
};

/* A view of values that lie row after row. They are never written to. */
struct mmpde_array {
  const void* values;
  int32_t type; /* An mmpde_value_type. */
  int32_t components;
  int64_t rows;
  const char* name;
  const char* const* component_names; /* Null, or one for each component. */
  uint32_t roles;    /* Bit k is VTK's attribute type k, and bit 30 marks a type for ids. */
  int32_t tag;       /* The caller's own. Arrays that are made from this one have it too. */
  int32_t origin;    /* In a result: the place of the input's array that this stands for, or -1. */
  int32_t unchanged; /* In a result: whether it is that array itself. */
};

/* A run of cells. Ids and offsets are MMPDE_INT32 or MMPDE_INT64. */
struct mmpde_cells {
  struct mmpde_array connectivity; /* Without offsets, each row is a cell. */
  struct mmpde_array offsets;      /* Where each cell starts, and where the last one ends. */
  const uint8_t* types;            /* Null, or VTK's type for each cell. */
  int32_t type;                    /* Else VTK's type of all: 3 for lines; 0 or 7 for polygons. */
  int32_t origin; /* In a result: the place of the input's list that this is, unchanged, or -1. */
};

/* One data set. A result's has three lists of cells with offsets: vertices, lines and triangles. */
struct mmpde_block {
  struct mmpde_array points; /* Three components. */
  const struct mmpde_cells* cells;
  int64_t cell_list_count;
  int64_t grid_size[3]; /* Instead of cells: the points along each axis of a structured grid. */
  const struct mmpde_array* point_data;
  int64_t point_array_count;
  const struct mmpde_array* cell_data;
  int64_t cell_array_count;
  const char* name; /* For messages. */
};

/* A value for the option that has this name in pvpython. A list takes one for each item. */
struct mmpde_setting {
  const char* name;
  const char* text; /* A text or a menu's entry. If null, the number counts. */
  double number;
};

enum mmpde_shape {
  MMPDE_NO_SHAPE,
  MMPDE_PLANE,
  MMPDE_SPHERE,
  MMPDE_BOX,
  MMPDE_CYLINDER,
  MMPDE_CUSTOM
};

/* The option MetricFunction. */
struct mmpde_function {
  int32_t shape;       /* An mmpde_shape. */
  double center[3];    /* Of a plane, any of its points. */
  double direction[3]; /* A plane's normal, or a cylinder's axis. */
  double radius;
  double size[3];          /* A box's sides. */
  const double* placement; /* Null, or 4 rows of 4 from the shape's coordinates to the mesh's. */
  /* For MMPDE_CUSTOM: zero on the shape. Any thread may call it, but only one at a time. */
  double (*value)(const double* xyz, void* context);
};

struct mmpde_request {
  const struct mmpde_block* blocks; /* They are adapted as one mesh. */
  int64_t block_count;
  const struct mmpde_block* reference; /* The option ReferenceSurface, or null. */
  int64_t reference_block_count;
  const struct mmpde_setting* settings;
  int64_t setting_count;
  struct mmpde_function function;
  /* Null, or told the fraction done on the calling thread. If it returns 0 the run stops, and the
   * result is the valid mesh reached so far. */
  int32_t (*progress)(double fraction, void* context);
  void* context;
};

enum mmpde_status { MMPDE_OK, MMPDE_BAD_INPUT, MMPDE_OUT_OF_MEMORY, MMPDE_FAILED };

/* It may view the request's arrays, which must outlive it. */
struct mmpde_result {
  int32_t status;    /* An mmpde_status. Unless MMPDE_OK, there is nothing but `error`. */
  const char* error; /* For the user: the cause, and what to do. */
  const struct mmpde_block* blocks; /* One for each of the request's. */
  int64_t block_count;
  const struct mmpde_array* report; /* The figures of the whole mesh, each with one value. */
  int64_t report_count;
  const struct mmpde_array* history; /* Columns with a row for t = 0 and for each step. */
  int64_t history_count;
  const char* const* warnings;
  int64_t warning_count;
};

enum mmpde_option_kind {
  MMPDE_OPTION_REAL,
  MMPDE_OPTION_INTEGER,
  MMPDE_OPTION_SWITCH,
  MMPDE_OPTION_MENU,
  MMPDE_OPTION_TEXT,
  MMPDE_OPTION_TEXT_LIST
};

struct mmpde_option {
  const char* name;
  int32_t kind; /* An mmpde_option_kind. */
  double default_value;
  const char* const* words; /* A menu's entries, in the order of their numbers. */
  int64_t word_count;
};

/* Call nothing else unless this is MMPDE_ABI_VERSION. */
MMPDE_API int32_t mmpde_abi_version(void);

/* The release, such as "1.2.0". */
MMPDE_API const char* mmpde_version(void);

/* The vector instructions chosen for this processor: sse2, avx2, avx512, neon or generic. */
MMPDE_API const char* mmpde_vector_code(void);

/* One of the options, counted from 0; null after the last. */
MMPDE_API const struct mmpde_option* mmpde_option_at(int64_t index);

/* Never null. Give the result to mmpde_free(). */
MMPDE_API const struct mmpde_result* mmpde_adapt(const struct mmpde_request* request);

MMPDE_API void mmpde_free(const struct mmpde_result* result);

/* From release 1.2 on: a mesh that moves through time, as engine/MovingMesh.h describes it. One
 * thread at a time may use each. Every result is for mmpde_free(), and is never null. */
struct mmpde_mesh;

struct mmpde_step {
  const double* dt; /* Null for FinalTime. */
  /* None, or one for each block of the present mesh. Their arrays join the mesh's, or replace their
   * namesakes. Their points, if they have values, are new places. Their cells are not read. */
  const struct mmpde_block* blocks;
  int64_t block_count;
  int32_t (*progress)(double fraction, void* context); /* As a request's. */
  void* context;
};

/* Sets *mesh, to null if the result is an error; the result has nothing else. The request's arrays
 * are copied. A custom function and its context must outlive the mesh. Interpolation is Quadratic
 * unless it is set. */
MMPDE_API const struct mmpde_result* mmpde_mesh_create(const struct mmpde_request* request,
                                                       struct mmpde_mesh** mesh);

/* The result views nothing of the caller's. After an error the mesh is as it was. */
MMPDE_API const struct mmpde_result* mmpde_mesh_step(struct mmpde_mesh* mesh,
                                                     const struct mmpde_step* step);

/* A mesh that goes on by itself from the same state. It is cheap. Null if memory has run out. */
MMPDE_API struct mmpde_mesh* mmpde_mesh_copy(const struct mmpde_mesh* mesh);

MMPDE_API void mmpde_mesh_free(struct mmpde_mesh* mesh);

/* From release 1.2 on: the frames of a series, each adapted from the mesh of the one before. */
struct mmpde_series;

/* Null if memory has run out. */
MMPDE_API struct mmpde_series* mmpde_series_create(void);

/* The frame to adapt next on the way to `wanted`, counted from 0. */
MMPDE_API int64_t mmpde_series_next(const struct mmpde_series* series, int64_t wanted);

/* As mmpde_adapt(), for a frame that mmpde_series_next() has named. */
MMPDE_API const struct mmpde_result* mmpde_series_adapt(struct mmpde_series* series, int64_t frame,
                                                        const struct mmpde_request* request);

MMPDE_API void mmpde_series_free(struct mmpde_series* series);

#ifdef __cplusplus
}
#endif

#endif
