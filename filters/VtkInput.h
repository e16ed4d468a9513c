#pragma once

#include <vtkDataObject.h>
#include <vtkImplicitFunction.h>

#include "engine/Adapt.h"

// From VTK's objects to the engine's views of them.
namespace mmpde {

/// A block for each data set, in the tree's order. With `joinPartitions`, those of a
/// vtkPartitionedDataSet have one label. `owner` is for messages, such as: of ReferenceSurface.
std::vector<MeshBlock> blocksOf(vtkDataObject* data, bool joinPartitions, const std::string& owner);

/// `function` may be null, and must outlive the description.
ImplicitFunction describe(vtkImplicitFunction* function);

}  // namespace mmpde
