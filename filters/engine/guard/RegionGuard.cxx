#include "engine/guard/RegionGuard.h"

#include "engine/Threads.h"

namespace mmpde {
namespace {

class RegionGuard final : public Guard {
 public:
  explicit RegionGuard(ConvexRegion region) : region_(std::move(region)) {}

  const char* name() const override { return "region guard"; }
  void restart(const Problem& problem, const State& /*state*/) override { mesh_ = &problem.mesh; }

  // The vertices of elements that are not within the region have been held.
  std::vector<Violation> check(const Trial& trial) override {
    return collect<Violation>(trial.changedCount(), [&](auto& found, Index i) {
      for (const Index vertex : mesh_->elements[trial.changed(i)]) {
        const Vec3& point = trial.state.points[vertex];
        if (point != trial.accepted.points[vertex] && !region_.holds(point)) {
          found.push_back({vertex, 0.5F, kDeadEnd});
        }
      }
    });
  }

  bool allows(const EditedMesh& mesh, const Edit& edit) const override {
    for (const Index element : edit.removed) {
      for (const Index vertex : mesh.elements[element]) {
        if (!region_.holds(mesh.surfacePoints[vertex].position)) return false;
      }
    }
    return edit.vertex == kNone || region_.holds(edit.surfacePoint.position);
  }

 private:
  ConvexRegion region_;
  const Mesh* mesh_ = nullptr;
};

}  // namespace

bool ConvexRegion::holds(const Vec3& point) const {
  return std::all_of(sides.begin(), sides.end(), [&](auto& side) { return side.holds(point); });
}

bool ConvexRegion::holds(const std::vector<Vec3>& points, const Element& element) const {
  return std::all_of(element.begin(), element.end(), [&](Index v) { return holds(points[v]); });
}

bool ConvexRegion::mayIntersect(const std::vector<Vec3>& points, const Element& element) const {
  return std::all_of(sides.begin(), sides.end(), [&](const HalfSpace& side) {
    return std::any_of(element.begin(), element.end(),
                       [&](Index v) { return side.holds(points[v]); });
  });
}

std::unique_ptr<Guard> makeRegionGuard(ConvexRegion region) {
  return std::make_unique<RegionGuard>(std::move(region));
}

}  // namespace mmpde
