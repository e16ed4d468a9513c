/* The manual's example in C, on a square whose inner vertex is off its centre. */
#include <stdio.h>

#include "surface_mmpde.h"

static int hasImproved = 0;

static void judgeAndFree(const struct mmpde_result* result) {
  if (result->status == MMPDE_OK) {
    const double x = ((const double*)result->blocks[0].points.values)[12];
    hasImproved = x > 0.45 && x < 0.55;
  }
  mmpde_free(result);
}

int main(void) {
  const double xyz[] = {0, 0, 0, 1, 0, 0, 1, 1, 0, 0, 1, 0, 0.2, 0.3, 0};
  const int32_t ids[] = {0, 1, 4, 1, 2, 4, 2, 3, 4, 3, 0, 4};
  const int pointCount = 5, triangleCount = 4;
#define mmpde_free judgeAndFree
#include "c.inc"
  return !hasImproved;
}
