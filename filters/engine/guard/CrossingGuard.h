#pragma once

#include "engine/geometry/Crossings.h"
#include "engine/guard/CrossingBarrier.h"
#include "engine/guard/CrossingEdits.h"
#include "engine/guard/Guard.h"

namespace mmpde {

/// Keeps elements from meeting where the moving mesh's own points did not. Two triangles may cross
/// only if those two did. Touching may go on where there was some, so that faces that rest on each
/// other can slide; and so may the crossing of curves, so that vertices can pass through it.
class CrossingGuard final : public Guard {
 public:
  const char* name() const override { return "crossing guard"; }
  void restart(const Problem& problem, const State& state) override;
  std::vector<Objection> check(const Trial& trial) override;
  std::vector<Contact> contacts(const State& state, bool /*isFirstStep*/) override {
    return barrier_.contacts(*problem_, state);
  }

  void beginEdits(const EditedMesh& mesh) override;
  bool allows(const EditedMesh& mesh, const Edit& edit) const override {
    return edits_.allows(mesh, edit);
  }
  void commit(const EditedMesh& mesh, const Edit& edit, const std::vector<Index>& slots) override {
    edits_.commit(mesh, edit, slots);
  }

 private:
  bool dependsOnPlace(const Encounter& encounter) const;
  bool isAtOldMeeting(const Simplex& simplex) const;
  void findOldMeetings();

  CrossingEdits edits_;
  const Problem* problem_ = nullptr;
  std::optional<CrossingSearch> search_;
  CrossingBarrier barrier_;
  /// Around the elements that met another at the start, on all processes. Few runs ever need them.
  std::vector<Box> oldMeetings_;
  std::optional<BoxTree> oldMeetingTree_;
};

}  // namespace mmpde
