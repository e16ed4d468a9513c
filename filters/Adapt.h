#pragma once

#include <vtkDataObject.h>
#include <vtkTable.h>

#include <string>
#include <vector>

#include "setup/Settings.h"

namespace mmpde {

/// The whole filter: flattens the input, runs the flow on it, and fills both outputs.
/// `reference` may be null, and so is `communicator` unless the input is spread over its ranks.
/// Returns the warnings, and throws InputError for what cannot be used.
std::vector<std::string> adapt(vtkDataObject* input, vtkDataObject* reference,
                               const Settings& settings, Communicator* communicator,
                               vtkDataObject* output, vtkTable* history);

}  // namespace mmpde
