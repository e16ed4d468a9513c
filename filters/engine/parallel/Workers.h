#pragma once

#include <functional>

#include "engine/Communicator.h"

namespace mmpde {

/// Ranks of which the first leads, and hands out work in rounds while the others wait in serve().
class Workers {
 public:
  /// Answers an order.
  using Work = std::function<Communicator::Bytes(const Communicator::Bytes&)>;

  explicit Workers(Communicator& communicator) : communicator_(communicator) {}

  int size() const { return communicator_.size(); }
  bool leads() const { return communicator_.rank() == 0; }

  /// For the leader: tells the others the fraction done. False if one of them wants to stop.
  bool mayGoOn(double fraction);
  /// For the leader: sends each order to its rank, does its own, and returns all answers.
  Communicator::Messages run(Communicator::Messages orders, const Work& work);

  /// For the others: works until the leader dismisses them. `progress` may ask to stop.
  void serve(const Work& work, const std::function<bool(double)>& progress);

  /// For all, at the end.
  void dismiss();

 private:
  enum class Call { Progress, Work, Dismissal };
  struct ControlMessage {
    Call call = Call::Progress;
    double fraction = 0;
    bool mustStop = false;
  };

  ControlMessage share(const ControlMessage& own);
  Communicator::Messages answer(Communicator::Messages orders, const Work& work);

  Communicator& communicator_;
  bool isDismissed_ = false;
};

}  // namespace mmpde
