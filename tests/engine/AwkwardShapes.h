#pragma once

#include "Shapes.h"

// Shapes that are hard on searches and on the guard against crossings.
namespace mmpde::test {

/// The image of a mesh under a map of its points.
InputMesh mapped(InputMesh mesh, const std::function<Vec3(const Vec3&)>& map);

/// A turn about no axis of the coordinates.
Vec3 tilted(const Vec3& point);

InputMesh joinedMeshes(InputMesh whole, const InputMesh& part);

/// Two unit spheres, cut unevenly and unlike each other, of which the inner is as close as `gap`.
InputMesh closeShells(int level, double gap);

/// Of radius 1 and height 10, with slivers for a wall and a fan from a rim vertex on each cap.
InputMesh cadCylinder(int sides);

/// A closed plane curve: `position` at `count` uneven steps of a turn.
InputMesh unevenLoop(int count, const std::function<Vec3(double)>& position);

/// A tube along z with open ends, cut unevenly around.
InputMesh unevenTube(double radius, double length, int around, int along);

}  // namespace mmpde::test
