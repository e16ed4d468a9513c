/* The library from plain C, as docs/scripting.md shows it. */

#include <stdio.h>
#include <string.h>

#include "surface_mmpde.h"

static int failures = 0;

#define CHECK(condition) \
  if (!(condition)) failures += printf("line %d: %s\n", __LINE__, #condition) != 0

/* Enough vertices for several threads. */
enum { kSide = 50, kPoints = kSide * kSide, kQuads = (kSide - 1) * (kSide - 1) };

static double points[kPoints][3];
static int32_t quads[kQuads][4];

static void makeUnevenSquare(void) {
  for (int j = 0, quad = 0; j < kSide; ++j) {
    for (int i = 0; i < kSide; ++i) {
      const int at = j * kSide + i;
      const double x = i / (kSide - 1.0);
      const int32_t corners[4] = {at, at + 1, at + kSide + 1, at + kSide};
      points[at][0] = x * (1 + x) / 2;
      points[at][1] = j / (kSide - 1.0);
      if (i < kSide - 1 && j < kSide - 1) memcpy(quads[quad++], corners, sizeof corners);
    }
  }
}

static const void* reported(const struct mmpde_result* result, const char* name) {
  for (int64_t i = 0; i < result->report_count; ++i) {
    if (strcmp(result->report[i].name, name) == 0) return result->report[i].values;
  }
  return NULL;
}

static double meanX(const struct mmpde_result* result) {
  const double* moved = result->blocks[0].points.values;
  double sum = 0;
  for (int i = 0; i < kPoints; ++i) sum += moved[3 * i];
  return sum / kPoints;
}

static int32_t stopAtOnce(double fraction, void* calls) {
  *(int*)calls += fraction >= 0;
  return 0;
}

static double rightEdge(const double* at, void* place) { return at[0] - *(double*)place; }

static void testAdapts(struct mmpde_request request) {
  const struct mmpde_result* result = mmpde_adapt(&request);
  CHECK(result->status == MMPDE_OK);
  CHECK(result->blocks[0].cells[2].offsets.rows == 2 * kQuads + 1);
  CHECK(meanX(result) > 0.47 && meanX(result) < 0.53);
  CHECK(*(const double*)reported(result, "InitialQeq") > 1.4);
  CHECK(result->history_count > 0 && result->history[0].rows > 1);
  mmpde_free(result);
}

static void testCallsBack(struct mmpde_request request) {
  const struct mmpde_setting metric = {"Metric", "Implicit Function", 0};
  double place = 1;
  int calls = 0;
  request.settings = &metric;
  request.setting_count = 1;
  request.function.shape = MMPDE_CUSTOM;
  request.function.value = rightEdge;
  request.context = &place;
  const struct mmpde_result* result = mmpde_adapt(&request);
  CHECK(result->status == MMPDE_OK && meanX(result) > 0.55);
  mmpde_free(result);

  request.setting_count = 0;
  request.progress = stopAtOnce;
  request.context = &calls;
  result = mmpde_adapt(&request);
  CHECK(calls > 0 && strcmp(*(const char* const*)reported(result, "Status"), "Aborted") == 0);
  mmpde_free(result);
}

static void checkRefuses(const struct mmpde_request* request, const char* word) {
  const struct mmpde_result* result = mmpde_adapt(request);
  CHECK(result->status == MMPDE_BAD_INPUT && result->block_count == 0);
  CHECK(strstr(result->error, word));
  mmpde_free(result);
}

static void testRefuses(struct mmpde_request request) {
  const struct mmpde_setting settings[] = {{"Theta", NULL, 2}, {"Colour", "red", 0}};
  checkRefuses(NULL, "null");
  request.setting_count = 1;
  checkRefuses(&request, "null");
  for (int i = 0; i < 2; ++i) {
    request.settings = &settings[i];
    checkRefuses(&request, settings[i].name);
  }
  request.setting_count = 0;
  quads[7][0] = kPoints;
  checkRefuses(&request, "Cell 7");
}

static void testDescribesItself(void) {
  const struct mmpde_option* option = NULL;
  int64_t index = 0;
  while ((option = mmpde_option_at(index)) && strcmp(option->name, "Metric") != 0) ++index;
  CHECK(option && option->kind == MMPDE_OPTION_MENU && strcmp(option->words[1], "Curvature") == 0);
  CHECK(!mmpde_option_at(-1) && !mmpde_option_at(1000));
  CHECK(mmpde_abi_version() == MMPDE_ABI_VERSION);
  printf("release %s, vector code %s\n", mmpde_version(), mmpde_vector_code());
}

int main(void) {
  const struct mmpde_cells cells = {
      .connectivity = {.values = quads, .type = MMPDE_INT32, .components = 4, .rows = kQuads}};
  const struct mmpde_block block = {
      .points = {.values = points, .type = MMPDE_FLOAT64, .components = 3, .rows = kPoints},
      .cells = &cells,
      .cell_list_count = 1};
  const struct mmpde_request request = {.blocks = &block, .block_count = 1};
  makeUnevenSquare();
  testDescribesItself();
  testAdapts(request);
  testCallsBack(request);
  testRefuses(request);
  mmpde_free(NULL);
  return failures != 0;
}
