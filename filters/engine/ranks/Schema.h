#pragma once

#include "engine/Communicator.h"
#include "engine/input/Flat.h"

namespace mmpde {

/// Gives `flat` the same columns, in the same order, on every rank. Columns that only other ranks
/// have are added with no row present. Collective.
void agreeOnColumns(Communicator& communicator, Flat& flat);

}  // namespace mmpde
