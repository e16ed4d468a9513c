#pragma once

#include "engine/geometry/ElementTree.h"
